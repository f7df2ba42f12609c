-- A row for each HTTP exchange with a service. It may outlive its run.
CREATE TABLE Procgate.LoggedCall (
  CallId          bigint IDENTITY NOT NULL CONSTRAINT PK_LoggedCall PRIMARY KEY,
  RunId           nvarchar(36) NOT NULL,
  Job             nvarchar(200) NOT NULL,
  Service         nvarchar(200) NOT NULL,
  Method          nvarchar(200) NOT NULL,
  RequestId       nvarchar(max) NOT NULL,
  Attempt         int NOT NULL,
  Verb            nvarchar(10) NOT NULL,
  Url             nvarchar(max) NOT NULL,
  StatusCode      int NULL,
  Error           nvarchar(max) NULL,
  Failed          bit NOT NULL,
  StartedAt       datetime2(3) NOT NULL,
  DurationMs      int NOT NULL,
  ExpiresAt       datetime2(3) NOT NULL,
  RequestHeaders  nvarchar(max) NOT NULL,
  RequestBody     nvarchar(max) NULL,
  ResponseHeaders nvarchar(max) NULL,
  ResponseBody    nvarchar(max) NULL
);
CREATE INDEX IX_LoggedCall_RunId ON Procgate.LoggedCall (RunId, CallId);
CREATE INDEX IX_LoggedCall_Job ON Procgate.LoggedCall (Job, CallId);
CREATE INDEX IX_LoggedCall_Service ON Procgate.LoggedCall (Service, CallId);
CREATE INDEX IX_LoggedCall_Failed ON Procgate.LoggedCall (Failed, CallId);
CREATE INDEX IX_LoggedCall_StartedAt ON Procgate.LoggedCall (StartedAt);
CREATE INDEX IX_LoggedCall_ExpiresAt ON Procgate.LoggedCall (ExpiresAt);
GO
