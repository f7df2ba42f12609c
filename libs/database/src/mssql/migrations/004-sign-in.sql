-- What a browser holds is stored only as a hash, so that a copy of the database signs nobody in.
-- Keys are nvarchar because the driver's parameters are, and a varchar index would be scanned.
CREATE TABLE Procgate.UserSession (
  TokenHash           nvarchar(64) NOT NULL CONSTRAINT PK_UserSession PRIMARY KEY,
  UserId              int NOT NULL REFERENCES SoftadminApi.[User] (UserId) ON DELETE CASCADE,
  Provider            nvarchar(100) NOT NULL,
  SubjectHash         nvarchar(64) NULL,
  ProviderSessionHash nvarchar(64) NULL,
  SealedLogoutHint    nvarchar(max) NULL,
  CreatedAt           datetime2(3) NOT NULL DEFAULT SYSUTCDATETIME(),
  LastSeenAt          datetime2(3) NOT NULL DEFAULT SYSUTCDATETIME(),
  ExpiresAt           datetime2(3) NOT NULL
);
CREATE INDEX IX_UserSession_UserId ON Procgate.UserSession (UserId);
CREATE INDEX IX_UserSession_SubjectHash ON Procgate.UserSession (SubjectHash);
CREATE INDEX IX_UserSession_ProviderSessionHash ON Procgate.UserSession (ProviderSessionHash);

-- Sign-ins under way, and the IDs of messages that may not be used again.
CREATE TABLE Procgate.SignInState (
  KeyHash     nvarchar(64) NOT NULL CONSTRAINT PK_SignInState PRIMARY KEY,
  SealedValue nvarchar(max) NULL,
  ExpiresAt   datetime2(3) NOT NULL
);

CREATE TABLE Procgate.PasswordAttempt (
  AttemptId    nvarchar(64) NOT NULL CONSTRAINT PK_PasswordAttempt PRIMARY KEY,
  UsernameHash nvarchar(64) NOT NULL,
  Network      nvarchar(64) NOT NULL,
  ExpiresAt    datetime2(3) NOT NULL
);
CREATE INDEX IX_PasswordAttempt_UsernameHash ON Procgate.PasswordAttempt (UsernameHash);
CREATE INDEX IX_PasswordAttempt_Network ON Procgate.PasswordAttempt (Network);

CREATE TABLE Procgate.SamlKey (
  Provider         nvarchar(100) NOT NULL CONSTRAINT PK_SamlKey PRIMARY KEY,
  Certificate      nvarchar(max) NOT NULL,
  SealedPrivateKey nvarchar(max) NOT NULL
);

-- No foreign key: the log outlives a user.
CREATE TABLE SoftadminApi.LoginLog (
  LoginLogId       bigint IDENTITY NOT NULL CONSTRAINT PK_LoginLog PRIMARY KEY,
  LoginDatetimeUtc datetime2(3) NOT NULL DEFAULT SYSUTCDATETIME(),
  Reference        nvarchar(20) NOT NULL,
  Provider         nvarchar(100) NOT NULL,
  Result           nvarchar(20) NOT NULL,
  Reason           nvarchar(4000) NULL,
  UserId           int NULL,
  Username         nvarchar(120) NULL,
  Subject          nvarchar(400) NULL,
  Address          nvarchar(64) NOT NULL,
  UserAgent        nvarchar(400) NULL
);
CREATE INDEX IX_LoginLog_LoginDatetimeUtc ON SoftadminApi.LoginLog (LoginDatetimeUtc);
CREATE INDEX IX_LoginLog_Reference ON SoftadminApi.LoginLog (Reference);
CREATE INDEX IX_LoginLog_Provider ON SoftadminApi.LoginLog (Provider, LoginLogId);
CREATE INDEX IX_LoginLog_Result ON SoftadminApi.LoginLog (Result, LoginLogId);
CREATE INDEX IX_LoginLog_UserId ON SoftadminApi.LoginLog (UserId, LoginLogId);
CREATE INDEX IX_LoginLog_Address ON SoftadminApi.LoginLog (Address, LoginLogId);
GO

CREATE PROCEDURE SoftadminApi.UserSession_Delete @UserId int AS
  SET NOCOUNT ON;
  DELETE Procgate.UserSession WHERE UserId = @UserId;
GO
