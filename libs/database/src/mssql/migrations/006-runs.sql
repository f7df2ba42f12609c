-- The columns are explained in libs/ws-call/src/runs/entities.ts.
-- Keys are nvarchar, as the driver's parameters are: comparing the two kinds would cost the index.
CREATE TABLE Procgate.Run (
  RunNumber       int IDENTITY NOT NULL CONSTRAINT PK_Run PRIMARY KEY,
  Id              nvarchar(36) NOT NULL CONSTRAINT UQ_Run_Id UNIQUE,
  StartKey        nvarchar(64) NOT NULL CONSTRAINT UQ_Run_StartKey UNIQUE,
  Job             nvarchar(200) NOT NULL,
  Parameters      nvarchar(max) NOT NULL,
  Origin          nvarchar(20) NOT NULL,
  StartedBy       nvarchar(400) NULL,
  StarterKey      nvarchar(220) NULL,
  UserId          int NULL,
  Debug           bit NOT NULL DEFAULT 0,
  Status          nvarchar(20) NOT NULL DEFAULT N'queued',
  CancelRequested bit NOT NULL DEFAULT 0,
  Lease           int NOT NULL DEFAULT 0,
  DueAt           datetime2(3) NOT NULL DEFAULT SYSUTCDATETIME(),
  Takeovers       int NOT NULL DEFAULT 0,
  HasRequests     bit NOT NULL DEFAULT 0,
  BatchId         nvarchar(max) NULL,
  RequestCount    int NOT NULL DEFAULT 0,
  ClearedThrough  int NOT NULL DEFAULT 0,
  Spared          nvarchar(max) NULL,
  Progress        nvarchar(max) NULL,
  Forwarding      nvarchar(max) NULL,
  Result          nvarchar(max) NULL,
  Message         nvarchar(max) NULL,
  Error           nvarchar(max) NULL,
  CreatedAt       datetime2(3) NOT NULL DEFAULT SYSUTCDATETIME(),
  StartedAt       datetime2(3) NULL,
  FinishedAt      datetime2(3) NULL
);
CREATE INDEX IX_Run_Status ON Procgate.Run (Status, RunNumber);
CREATE INDEX IX_Run_Job ON Procgate.Run (Job, RunNumber);
CREATE INDEX IX_Run_StarterKey ON Procgate.Run (StarterKey, RunNumber);
CREATE INDEX IX_Run_FinishedAt ON Procgate.Run (FinishedAt);

-- No foreign keys: a run's rows are pruned in batches, and the run last.
-- The hash leads its index, so that the optimizer can only read a run's requests in order.
CREATE TABLE Procgate.RunRequest (
  RunNumber     int NOT NULL,
  Ordinal       int NOT NULL,
  RequestId     nvarchar(max) NOT NULL,
  RequestIdHash nvarchar(32) NOT NULL,
  MethodName    nvarchar(200) NOT NULL,
  Generation    int NOT NULL,
  Details       nvarchar(max) NULL,
  State         nvarchar(20) NOT NULL DEFAULT N'waiting',
  Error         nvarchar(max) NULL,
  StatusCode    int NULL,
  CONSTRAINT PK_RunRequest PRIMARY KEY (RunNumber, Ordinal)
);
CREATE UNIQUE INDEX UQ_RunRequest_RequestIdHash ON Procgate.RunRequest (RequestIdHash, RunNumber);

CREATE TABLE Procgate.TraceEntry (
  RunNumber int NOT NULL,
  EntryId   bigint IDENTITY NOT NULL,
  Body      nvarchar(max) NOT NULL,
  CONSTRAINT PK_TraceEntry PRIMARY KEY (RunNumber, EntryId)
);

CREATE TABLE Procgate.Schedule (
  Job    nvarchar(200) NOT NULL CONSTRAINT PK_Schedule PRIMARY KEY,
  Timing nvarchar(max) NOT NULL,
  NextAt nvarchar(30) NOT NULL
);

CREATE TABLE Procgate.ServicePace (
  Service nvarchar(200) NOT NULL CONSTRAINT PK_ServicePace PRIMARY KEY,
  NextMs  float NOT NULL
);
GO

-- Changes a request's state for the worker that holds its run, and for no other.
CREATE PROCEDURE Procgate.RunRequest_Move
  @RunNumber int, @Lease int, @Ordinal int, @From nvarchar(20), @To nvarchar(20),
  @Error nvarchar(max), @StatusCode int
AS
BEGIN
  SET NOCOUNT ON;
  UPDATE Procgate.RunRequest
  SET State = @To, Error = @Error, StatusCode = @StatusCode
  WHERE RunNumber = @RunNumber AND Ordinal = @Ordinal AND State = @From
    AND EXISTS (SELECT 1 FROM Procgate.Run R WHERE R.RunNumber = @RunNumber AND R.Lease = @Lease);
  IF @@ROWCOUNT = 0
    THROW 50409, 'The request has been moved already, or its run has changed hands.', 1;
END;
GO

CREATE PROCEDURE SoftadminApi.Job_Enqueue
  @Job nvarchar(200),
  @Parameters nvarchar(max) = NULL,
  @UserId int = NULL,
  @RunId uniqueidentifier = NULL OUTPUT
AS
BEGIN
  SET NOCOUNT ON;
  DECLARE @Name nvarchar(200) = (
    SELECT TOP (1) Name FROM Procgate.Definition WHERE Section = 'jobs' AND LOWER(Name) = LOWER(@Job));
  IF @Name IS NULL
  BEGIN
    DECLARE @Problem nvarchar(400) = CONCAT(N'There is no job named ', REPLACE(@Job, N'%', N'%%'), N'.');
    THROW 50000, @Problem, 1;
  END;

  SET @Parameters = COALESCE(@Parameters, N'{}');
  IF ISJSON(@Parameters) = 0
    OR LEFT(LTRIM(REPLACE(REPLACE(REPLACE(@Parameters, CHAR(9), N''), CHAR(10), N''), CHAR(13), N'')), 1) <> N'{'
    THROW 50000, N'@Parameters must be a JSON object, such as FOR JSON PATH, WITHOUT_ARRAY_WRAPPER gives.', 1;

  SET @RunId = NEWID();
  DECLARE @Id nvarchar(36) = LOWER(CAST(@RunId AS nvarchar(36)));
  INSERT Procgate.Run (Id, StartKey, Job, Parameters, Origin, UserId, StarterKey)
  VALUES (@Id, @Id, @Name, @Parameters, N'sql', @UserId, N'user ' + CAST(@UserId AS nvarchar(20)));
END;
GO
