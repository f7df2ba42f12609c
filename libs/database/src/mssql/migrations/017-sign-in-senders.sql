-- Who began a sign-in. When too many are under way, those of the busiest network are dropped first.
ALTER TABLE Procgate.SignInState ADD Network nvarchar(64) NULL;
GO

-- A collation takes more names for one than differ by case alone: the default one ignores every emoji.
-- So each name that the index finds is compared again, by its characters.
ALTER PROCEDURE SoftadminApi.Role_Ensure
  @RoleName nvarchar(max),
  @RoleId   int = NULL OUTPUT
AS
BEGIN
  SET NOCOUNT ON;

  INSERT SoftadminApi.Role (RoleName)
  SELECT @RoleName
  WHERE NOT EXISTS (SELECT 1 FROM SoftadminApi.Role WITH (UPDLOCK, HOLDLOCK) WHERE RoleName = @RoleName);

  DECLARE @FoundId int, @FoundName nvarchar(120);
  SELECT @FoundId = RoleId, @FoundName = RoleName FROM SoftadminApi.Role WHERE RoleName = @RoleName;
  IF LOWER(@FoundName) COLLATE Latin1_General_BIN2 <> LOWER(@RoleName) COLLATE Latin1_General_BIN2
  BEGIN
    DECLARE @Problem nvarchar(2048) = N'Role_Ensure: the collation cannot tell that name from the role "'
      + REPLACE(@FoundName, N'%', N'%%') + N'". Spell it so, or choose another name.';
    THROW 50000, @Problem, 1;
  END;
  SET @RoleId = @FoundId;
END;
GO

ALTER PROCEDURE SoftadminApi.Function_Ensure
  @FunctionName nvarchar(max),
  @FunctionId   int = NULL OUTPUT
AS
BEGIN
  SET NOCOUNT ON;

  INSERT SoftadminApi.[Function] (FunctionName)
  SELECT @FunctionName
  WHERE NOT EXISTS (SELECT 1 FROM SoftadminApi.[Function] WITH (UPDLOCK, HOLDLOCK) WHERE FunctionName = @FunctionName);

  DECLARE @FoundId int, @FoundName nvarchar(120);
  SELECT @FoundId = FunctionId, @FoundName = FunctionName FROM SoftadminApi.[Function] WHERE FunctionName = @FunctionName;
  IF LOWER(@FoundName) COLLATE Latin1_General_BIN2 <> LOWER(@FunctionName) COLLATE Latin1_General_BIN2
  BEGIN
    DECLARE @Problem nvarchar(2048) = N'Function_Ensure: the collation cannot tell that name from the function "'
      + REPLACE(@FoundName, N'%', N'%%') + N'". Spell it so, or choose another name.';
    THROW 50000, @Problem, 1;
  END;
  SET @FunctionId = @FoundId;
END;
GO

-- RoleFunction_Replace and UserFunction_Replace call this first.
ALTER PROCEDURE Procgate.RequireFunctions
  @FunctionNames nvarchar(max)
AS
BEGIN
  DECLARE @Problem nvarchar(2048) = (
    SELECT TOP (1) N'There is no function named "' + REPLACE(LEFT(n.FunctionName, 200), N'%', N'%%') + N'". Create it with SoftadminApi.Function_Ensure.'
    FROM Procgate.FunctionsNamed(@FunctionNames) n
    LEFT JOIN SoftadminApi.[Function] f ON f.FunctionId = n.FunctionId
    WHERE f.FunctionId IS NULL
       OR LOWER(f.FunctionName) COLLATE Latin1_General_BIN2 <> LOWER(n.FunctionName) COLLATE Latin1_General_BIN2);
  IF @Problem IS NOT NULL THROW 50000, @Problem, 1;
END;
GO
