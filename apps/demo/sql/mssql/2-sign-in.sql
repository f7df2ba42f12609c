DROP PROCEDURE IF EXISTS spokes.SignIn;
GO

-- Turns a verified identity into a user, whose role follows their group at every sign-in.
CREATE PROCEDURE spokes.SignIn
  @Provider      nvarchar(100),
  @IdToken       nvarchar(max),
  @ExtraUserInfo nvarchar(max)
AS
BEGIN
  SET NOCOUNT, XACT_ABORT ON;

  -- Groups and subjects are compared exactly: the default collation ignores case and emoji, and every one a space at the end.
  DECLARE @Role nvarchar(120) = (
    SELECT TOP (1) Known.RoleName
    FROM (VALUES (1, N'managers', N'Manager'), (2, N'operators', N'Operator'), (3, N'riders', N'Rider'))
      AS Known (Priority, GroupName, RoleName)
    WHERE (Known.GroupName + N'.') COLLATE Latin1_General_BIN2 IN (
      SELECT ([value] + N'.') COLLATE Latin1_General_BIN2 FROM OPENJSON(@ExtraUserInfo, '$.groups'))
    ORDER BY Known.Priority);

  IF @Role IS NULL
  BEGIN
    SELECT CAST(NULL AS int) AS UserId, N'Your account is in no group that may use Spokes.' AS Message;
    RETURN;
  END;

  -- A subject is unique only within its provider.
  DECLARE @Username nvarchar(4000) = @Provider + N':' + JSON_VALUE(@IdToken, '$.sub');
  DECLARE
    @UserId int = (
      SELECT UserId FROM SoftadminApi.[User]
      WHERE Username = @Username AND (Username + N'.') COLLATE Latin1_General_BIN2 = @Username + N'.'),
    @RoleId int = (SELECT RoleId FROM SoftadminApi.Role WHERE RoleName = @Role),
    @First  nvarchar(4000) = JSON_VALUE(@ExtraUserInfo, '$.given_name'),
    @Last   nvarchar(4000) = JSON_VALUE(@ExtraUserInfo, '$.family_name'),
    @Email  nvarchar(4000) = JSON_VALUE(@ExtraUserInfo, '$.email');

  EXEC SoftadminApi.User_InsertUpdate
    @id = @UserId OUTPUT, @UserName = @Username, @UserNameFirst = @First, @UserNameLast = @Last,
    @UserEmail = @Email, @RoleId = @RoleId;

  SELECT @UserId AS UserId;
END;
GO
