-- Sign-in procedures for OpenID Connect and SAML. Each reads its protocol's claims and hands them to sso.Admit,
-- which finds or creates the user and gives them the rights of their groups. An app role counts as a group.
-- The script can be run again: procgate sql mssql.sql

IF SCHEMA_ID('sso') IS NULL EXEC ('CREATE SCHEMA sso AUTHORIZATION dbo');
GO

-- Who is who. A subject is unique only at its provider, so two providers' users are never taken for one.
-- The key is a hash because subjects may differ by case alone, which most collations ignore.
IF OBJECT_ID('sso.Account') IS NULL
  CREATE TABLE sso.Account (
    AccountKey binary(32) NOT NULL PRIMARY KEY,
    Provider   nvarchar(100) NOT NULL,
    Subject    nvarchar(max) NOT NULL,
    UserId     int NOT NULL UNIQUE REFERENCES SoftadminApi.[User] (UserId) ON DELETE CASCADE
  );

-- The groups that let a person in. Of several, the lowest priority gives the role.
IF OBJECT_ID('sso.GroupRole') IS NULL
  CREATE TABLE sso.GroupRole (
    Provider  nvarchar(100) NOT NULL,
    GroupName nvarchar(200) COLLATE Latin1_General_BIN2 NOT NULL,
    RoleName  nvarchar(120) NOT NULL,
    Priority  int NOT NULL DEFAULT 100,
    PRIMARY KEY (Provider, GroupName)
  );

-- Functions that a group gives on top of the role's.
IF OBJECT_ID('sso.GroupFunction') IS NULL
  CREATE TABLE sso.GroupFunction (
    Provider     nvarchar(100) NOT NULL,
    GroupName    nvarchar(200) COLLATE Latin1_General_BIN2 NOT NULL,
    FunctionName nvarchar(120) NOT NULL,
    PRIMARY KEY (Provider, GroupName, FunctionName)
  );
GO

-- Each claim that the JSON array @Names lists is missing, one value or a list.
DROP FUNCTION IF EXISTS sso.GroupsIn;
GO
CREATE FUNCTION sso.GroupsIn (@Claims nvarchar(max), @Names nvarchar(max))
RETURNS nvarchar(max)
AS
BEGIN
  RETURN (
    SELECT N'[' + STRING_AGG(CAST(N'"' + STRING_ESCAPE(one.[value], 'json') + N'"' AS nvarchar(max)), N',') + N']'
    FROM OPENJSON(@Claims) claim
    CROSS APPLY OPENJSON(IIF(claim.[type] = 4, claim.[value], N'["' + STRING_ESCAPE(claim.[value], 'json') + N'"]')) one
    WHERE (claim.[key] + N'.') COLLATE Latin1_General_BIN2 IN (SELECT ([value] + N'.') COLLATE Latin1_General_BIN2 FROM OPENJSON(@Names)));
END;
GO

DROP PROCEDURE IF EXISTS sso.Admit;
GO
CREATE PROCEDURE sso.Admit
  @Provider  nvarchar(100),
  @Subject   nvarchar(max),
  @Login     nvarchar(max),
  @FirstName nvarchar(max),
  @LastName  nvarchar(max),
  @Email     nvarchar(max),
  @Groups    nvarchar(max), -- a JSON array
  @HasOverage bit = 0 -- Entra ID sent a link in place of the groups
AS
BEGIN
  SET NOCOUNT, XACT_ABORT ON;
  IF ISNULL(@Subject, N'') = N'' THROW 50000, 'The provider sent no subject.', 1;

  DECLARE @AccountKey binary(32) = HASHBYTES('SHA2_256', @Provider + N':' + @Subject);
  DECLARE @UserId int, @RoleId int, @Username nvarchar(120);

  -- Groups are compared exactly. The default collation ignores emoji, so whoever can name a group could otherwise make
  -- one that equals Admins. Even a binary collation ignores spaces at the end, hence the dot.
  DECLARE @Held TABLE (Dotted nvarchar(max) COLLATE Latin1_General_BIN2);
  INSERT @Held (Dotted) SELECT [value] + N'.' FROM OPENJSON(@Groups);

  DECLARE @Role nvarchar(120) = (
    SELECT TOP (1) RoleName FROM sso.GroupRole
    WHERE Provider = @Provider AND (GroupName + N'.') COLLATE Latin1_General_BIN2 IN (SELECT Dotted FROM @Held)
    ORDER BY Priority, RoleName);

  IF @Role IS NULL
  BEGIN
    SET @UserId = (SELECT UserId FROM sso.Account WHERE AccountKey = @AccountKey);
    EXEC SoftadminApi.UserSession_Delete @UserId = @UserId;
    SELECT CAST(NULL AS int) AS UserId, IIF(@HasOverage = 1,
      N'You are in too many groups for your identity provider to list (group overage). '
        + N'An administrator can have it send app roles, or only the groups assigned to this application.',
      N'You are not in a group that may use this application.') AS Message;
    RETURN;
  END;

  DECLARE @Functions nvarchar(max) = (
    SELECT N'[' + STRING_AGG(CAST(N'"' + STRING_ESCAPE(FunctionName, 'json') + N'"' AS nvarchar(max)), N',') + N']'
    FROM sso.GroupFunction
    WHERE Provider = @Provider AND (GroupName + N'.') COLLATE Latin1_General_BIN2 IN (SELECT Dotted FROM @Held));

  BEGIN TRANSACTION;
    -- Two tabs may sign a new person in at the same moment.
    EXEC sp_getapplock @Resource = N'sso.Admit', @LockMode = 'Exclusive';
    SET @UserId = (SELECT UserId FROM sso.Account WHERE AccountKey = @AccountKey);
    DECLARE @IsNew bit = IIF(@UserId IS NULL, 1, 0);
    DECLARE @IsAdministrator bit = SoftadminApi.User_IsSoftadminAdministrator(@UserId);

    IF @IsNew = 1
    BEGIN
      -- The name is only for show, and may be another person's already.
      SET @Username = LEFT(@Provider + N':' + ISNULL(@Login, @Subject), 110);
      IF EXISTS (SELECT 1 FROM SoftadminApi.[User] WHERE Username = @Username)
        SET @Username = @Username + N'#' + LEFT(CAST(NEWID() AS nvarchar(36)), 8);
    END;

    EXEC SoftadminApi.Role_Ensure @RoleName = @Role, @RoleId = @RoleId OUTPUT;
    -- @IsEnabled is left out, so a user who has been disabled stays so.
    EXEC SoftadminApi.User_InsertUpdate
      @id              = @UserId OUTPUT,
      @UserName        = @Username,
      @Password        = N'#SAME#',
      @UserNameFirst   = @FirstName,
      @UserNameLast    = @LastName,
      @UserEmail       = @Email,
      @RoleId          = @RoleId,
      @IsAdministrator = @IsAdministrator;
    IF @IsNew = 1
      INSERT sso.Account (AccountKey, Provider, Subject, UserId) VALUES (@AccountKey, @Provider, @Subject, @UserId);

    EXEC SoftadminApi.UserFunction_Replace @UserId = @UserId, @FunctionNames = @Functions;
  COMMIT TRANSACTION;

  SELECT @UserId AS UserId;
END;
GO

DROP PROCEDURE IF EXISTS sso.OidcSignIn;
GO
CREATE PROCEDURE sso.OidcSignIn
  @Provider      nvarchar(100),
  @IdToken       nvarchar(max),
  @ExtraUserInfo nvarchar(max) = N'{}'
AS
BEGIN
  DECLARE
    @Subject   nvarchar(max) = JSON_VALUE(@IdToken, '$.sub'),
    @FirstName nvarchar(max) = COALESCE(JSON_VALUE(@IdToken, '$.given_name'), JSON_VALUE(@ExtraUserInfo, '$.given_name')),
    @LastName  nvarchar(max) = COALESCE(JSON_VALUE(@IdToken, '$.family_name'), JSON_VALUE(@ExtraUserInfo, '$.family_name')),
    @Email     nvarchar(max) = COALESCE(
      JSON_VALUE(@IdToken, '$.email'), JSON_VALUE(@ExtraUserInfo, '$.email'), JSON_VALUE(@IdToken, '$.emails[0]')),
    @Names     nvarchar(max) = N'["groups", "roles", "cognito:groups", "extension_Role"]',
    @HasOverage bit = IIF(
      COALESCE(JSON_VALUE(@IdToken, '$._claim_names.groups'), JSON_VALUE(@IdToken, '$.hasgroups')) IS NULL, 0, 1);
  DECLARE @Groups nvarchar(max) = REPLACE(
    COALESCE(sso.GroupsIn(@IdToken, @Names), N'[""]') + COALESCE(sso.GroupsIn(@ExtraUserInfo, @Names), N''), N'"]["', N'","');
  DECLARE @Login nvarchar(max) = COALESCE(
    JSON_VALUE(@IdToken, '$.preferred_username'), JSON_VALUE(@ExtraUserInfo, '$.preferred_username'), @Email);

  EXEC sso.Admit @Provider, @Subject, @Login, @FirstName, @LastName, @Email, @Groups, @HasOverage;
END;
GO

-- The long names are those of Entra ID and AD FS. Elsewhere you name the attributes yourself.
DROP PROCEDURE IF EXISTS sso.SamlSignIn;
GO
CREATE PROCEDURE sso.SamlSignIn
  @Provider   nvarchar(100),
  @NameId     nvarchar(max),
  @Attributes nvarchar(max),
  @NameIdFormat nvarchar(max) = NULL
AS
BEGIN
  IF @NameIdFormat LIKE N'%:transient'
  BEGIN
    SELECT CAST(NULL AS int) AS UserId, N'Your identity provider sent a transient NameID, which is new at each sign-in. '
      + N'An administrator can ask it for a lasting one, with nameIdFormat: persistent.' AS Message;
    RETURN;
  END;

  DECLARE
    @FirstName nvarchar(max) = COALESCE(
      JSON_VALUE(@Attributes, '$.firstName[0]'),
      JSON_VALUE(@Attributes, '$."http://schemas.xmlsoap.org/ws/2005/05/identity/claims/givenname"[0]')),
    @LastName nvarchar(max) = COALESCE(
      JSON_VALUE(@Attributes, '$.lastName[0]'),
      JSON_VALUE(@Attributes, '$."http://schemas.xmlsoap.org/ws/2005/05/identity/claims/surname"[0]')),
    @Email nvarchar(max) = COALESCE(
      JSON_VALUE(@Attributes, '$.email[0]'),
      JSON_VALUE(@Attributes, '$."http://schemas.xmlsoap.org/ws/2005/05/identity/claims/emailaddress"[0]')),
    @Groups nvarchar(max) = COALESCE(sso.GroupsIn(@Attributes, N'[
      "groups",
      "roles",
      "http://schemas.microsoft.com/ws/2008/06/identity/claims/groups",
      "http://schemas.microsoft.com/ws/2008/06/identity/claims/role",
      "http://schemas.xmlsoap.org/claims/Group"]'), N'[]'),
    @HasOverage bit = IIF(JSON_QUERY(@Attributes, '$."http://schemas.microsoft.com/claims/groups.link"') IS NULL, 0, 1);

  EXEC sso.Admit @Provider, @NameId, @Email, @FirstName, @LastName, @Email, @Groups, @HasOverage;
END;
GO
