CREATE TABLE SoftadminApi.Language (
  LanguageId  int IDENTITY NOT NULL CONSTRAINT PK_Language PRIMARY KEY,
  CultureCode varchar(20) NOT NULL CONSTRAINT UQ_Language_CultureCode UNIQUE,
  IsEnabled   bit NOT NULL DEFAULT 1
);

CREATE TABLE SoftadminApi.Role (
  RoleId   int IDENTITY NOT NULL CONSTRAINT PK_Role PRIMARY KEY,
  RoleName nvarchar(120) COLLATE $(CaseInsensitive) NOT NULL CONSTRAINT UQ_Role_RoleName UNIQUE
);

CREATE TABLE SoftadminApi.[Function] (
  FunctionId   int IDENTITY NOT NULL CONSTRAINT PK_Function PRIMARY KEY,
  FunctionName nvarchar(120) COLLATE $(CaseInsensitive) NOT NULL CONSTRAINT UQ_Function_FunctionName UNIQUE
);

CREATE TABLE SoftadminApi.[User] (
  UserId            int IDENTITY NOT NULL CONSTRAINT PK_User PRIMARY KEY,
  Username          nvarchar(120) COLLATE $(CaseInsensitive) NOT NULL CONSTRAINT UQ_User_Username UNIQUE,
  UsernameFirst     nvarchar(200) NULL,
  UsernameLast      nvarchar(200) NULL,
  -- First and last name. STUFF joins them because Babelfish allows no + or CONCAT in a computed column.
  UsernameFull      AS CAST(LTRIM(COALESCE(STUFF(STUFF(UsernameLast, 1, 0, N' '), 1, 0, UsernameFirst), UsernameFirst, UsernameLast, N'')) AS nvarchar(401)),
  UserEmail         nvarchar(320) NULL,
  RoleId            int NULL REFERENCES SoftadminApi.Role (RoleId),
  LanguageId        int NULL REFERENCES SoftadminApi.Language (LanguageId),
  IsEnabled         bit NOT NULL DEFAULT 1,
  IsAdministrator   bit NOT NULL DEFAULT 0,
  CreateDatetimeUtc datetime2(3) NOT NULL DEFAULT SYSUTCDATETIME()
);

CREATE TABLE SoftadminApi.RoleFunction (
  RoleId     int NOT NULL REFERENCES SoftadminApi.Role (RoleId) ON DELETE CASCADE,
  FunctionId int NOT NULL REFERENCES SoftadminApi.[Function] (FunctionId) ON DELETE CASCADE,
  CONSTRAINT PK_RoleFunction PRIMARY KEY (RoleId, FunctionId)
);

CREATE TABLE SoftadminApi.UserFunction (
  UserId     int NOT NULL REFERENCES SoftadminApi.[User] (UserId) ON DELETE CASCADE,
  FunctionId int NOT NULL REFERENCES SoftadminApi.[Function] (FunctionId) ON DELETE CASCADE,
  CONSTRAINT PK_UserFunction PRIMARY KEY (UserId, FunctionId)
);

CREATE TABLE Procgate.UserPassword (
  UserId       int NOT NULL CONSTRAINT PK_UserPassword PRIMARY KEY
               REFERENCES SoftadminApi.[User] (UserId) ON DELETE CASCADE,
  PasswordHash varchar(400) NOT NULL
);
GO

-- The first enabled language is the default for new users.
INSERT SoftadminApi.Language (CultureCode) VALUES ('en-US');
INSERT SoftadminApi.Language (CultureCode)
VALUES ('en-GB'), ('sv-SE'), ('nb-NO'), ('da-DK'), ('fi-FI'), ('de-DE'), ('fr-FR'), ('es-ES'),
       ('it-IT'), ('nl-NL'), ('pl-PL'), ('pt-PT'), ('pt-BR'), ('ja-JP'), ('zh-CN');

INSERT SoftadminApi.[Function] (FunctionName) VALUES (N'Administer'), (N'OperateJobs');
GO

-- Text parameters are unbounded so that a long value is refused; a bounded one would cut it silently.
CREATE PROCEDURE SoftadminApi.User_InsertUpdate
  @id              int           = NULL OUTPUT,
  @UserName        nvarchar(max) = NULL,
  @Password        nvarchar(max) = NULL,
  @UserNameFirst   nvarchar(max) = NULL,
  @UserNameLast    nvarchar(max) = NULL,
  @UserEmail       nvarchar(max) = NULL,
  @RoleId          int           = NULL,
  @LanguageId      int           = NULL,
  @IsEnabled       bit           = NULL,
  @IsAdministrator bit           = 0
AS
BEGIN
  SET NOCOUNT ON;

  IF @Password <> N'#SAME#'
    THROW 50000, 'User_InsertUpdate: @Password must be NULL or #SAME#. Set a password with procgate admin create.', 1;
  IF @UserName = N'' OR (@id IS NULL AND @UserName IS NULL)
    THROW 50000, 'User_InsertUpdate: @UserName is required.', 1;
  IF LEN(@UserName) > 120
    THROW 50000, 'User_InsertUpdate: @UserName is longer than 120 characters.', 1;

  IF @id IS NULL
  BEGIN
    IF @LanguageId IS NULL
      SET @LanguageId = (SELECT MIN(LanguageId) FROM SoftadminApi.Language WHERE IsEnabled = 1);

    INSERT SoftadminApi.[User]
      (Username, UsernameFirst, UsernameLast, UserEmail, RoleId, LanguageId, IsEnabled, IsAdministrator)
    VALUES
      (@UserName, @UserNameFirst, @UserNameLast, @UserEmail, @RoleId, @LanguageId, ISNULL(@IsEnabled, 1), ISNULL(@IsAdministrator, 0));
    -- Without XACT_ABORT a failed insert carries on to here.
    IF @@ROWCOUNT = 1 SET @id = SCOPE_IDENTITY();
    RETURN;
  END;

  IF NOT EXISTS (SELECT 1 FROM SoftadminApi.[User] WHERE UserId = @id)
    THROW 50000, 'User_InsertUpdate: there is no user with that @id.', 1;

  UPDATE SoftadminApi.[User]
  SET Username        = ISNULL(@UserName, Username),
      UsernameFirst   = @UserNameFirst,
      UsernameLast    = @UserNameLast,
      UserEmail       = @UserEmail,
      RoleId          = @RoleId,
      LanguageId      = ISNULL(@LanguageId, LanguageId),
      IsEnabled       = ISNULL(@IsEnabled, IsEnabled),
      IsAdministrator = ISNULL(@IsAdministrator, 0)
  WHERE UserId = @id;

  IF @@ROWCOUNT = 1 AND @Password IS NULL
    DELETE Procgate.UserPassword WHERE UserId = @id;
END;
GO

CREATE FUNCTION SoftadminApi.User_IsSoftadminAdministrator (@UserId int)
RETURNS bit
AS
BEGIN
  RETURN ISNULL((SELECT IsAdministrator FROM SoftadminApi.[User] WHERE UserId = @UserId), 0);
END;
GO

CREATE PROCEDURE SoftadminApi.Role_Ensure
  @RoleName nvarchar(max),
  @RoleId   int = NULL OUTPUT
AS
BEGIN
  SET NOCOUNT ON;

  INSERT SoftadminApi.Role (RoleName)
  SELECT @RoleName
  WHERE NOT EXISTS (SELECT 1 FROM SoftadminApi.Role WITH (UPDLOCK, HOLDLOCK) WHERE RoleName = @RoleName);

  SET @RoleId = (SELECT RoleId FROM SoftadminApi.Role WHERE RoleName = @RoleName);
END;
GO

CREATE PROCEDURE SoftadminApi.Function_Ensure
  @FunctionName nvarchar(max),
  @FunctionId   int = NULL OUTPUT
AS
BEGIN
  SET NOCOUNT ON;

  INSERT SoftadminApi.[Function] (FunctionName)
  SELECT @FunctionName
  WHERE NOT EXISTS (SELECT 1 FROM SoftadminApi.[Function] WITH (UPDLOCK, HOLDLOCK) WHERE FunctionName = @FunctionName);

  SET @FunctionId = (SELECT FunctionId FROM SoftadminApi.[Function] WHERE FunctionName = @FunctionName);
END;
GO

-- Each name of a JSON array beside its ID, which is NULL if there is no such function.
CREATE FUNCTION Procgate.FunctionsNamed (@FunctionNames nvarchar(max))
RETURNS TABLE
AS
RETURN
  SELECT n.[value] AS FunctionName, f.FunctionId
  FROM OPENJSON(@FunctionNames) n
  LEFT JOIN SoftadminApi.[Function] f ON f.FunctionName = n.[value] COLLATE $(CaseInsensitive)
  WHERE n.[value] IS NOT NULL;
GO

CREATE PROCEDURE Procgate.RequireFunctions
  @FunctionNames nvarchar(max)
AS
BEGIN
  DECLARE @Problem nvarchar(2048) = (
    SELECT TOP (1) N'There is no function named "' + REPLACE(LEFT(FunctionName, 200), N'%', N'%%') + N'". Create it with SoftadminApi.Function_Ensure.'
    FROM Procgate.FunctionsNamed(@FunctionNames)
    WHERE FunctionId IS NULL);
  IF @Problem IS NOT NULL THROW 50000, @Problem, 1;
END;
GO

CREATE PROCEDURE SoftadminApi.RoleFunction_Replace
  @RoleId        int,
  @FunctionNames nvarchar(max)
AS
BEGIN
  SET NOCOUNT ON;
  EXEC Procgate.RequireFunctions @FunctionNames;

  DELETE SoftadminApi.RoleFunction
  WHERE RoleId = @RoleId AND FunctionId NOT IN (SELECT FunctionId FROM Procgate.FunctionsNamed(@FunctionNames));

  INSERT SoftadminApi.RoleFunction (RoleId, FunctionId)
  SELECT DISTINCT @RoleId, n.FunctionId
  FROM Procgate.FunctionsNamed(@FunctionNames) n
  WHERE NOT EXISTS (
    SELECT 1 FROM SoftadminApi.RoleFunction held WITH (UPDLOCK, HOLDLOCK)
    WHERE held.RoleId = @RoleId AND held.FunctionId = n.FunctionId);
END;
GO

CREATE PROCEDURE SoftadminApi.UserFunction_Replace
  @UserId        int,
  @FunctionNames nvarchar(max)
AS
BEGIN
  SET NOCOUNT ON;
  EXEC Procgate.RequireFunctions @FunctionNames;

  DELETE SoftadminApi.UserFunction
  WHERE UserId = @UserId AND FunctionId NOT IN (SELECT FunctionId FROM Procgate.FunctionsNamed(@FunctionNames));

  INSERT SoftadminApi.UserFunction (UserId, FunctionId)
  SELECT DISTINCT @UserId, n.FunctionId
  FROM Procgate.FunctionsNamed(@FunctionNames) n
  WHERE NOT EXISTS (
    SELECT 1 FROM SoftadminApi.UserFunction held WITH (UPDLOCK, HOLDLOCK)
    WHERE held.UserId = @UserId AND held.FunctionId = n.FunctionId);
END;
GO
