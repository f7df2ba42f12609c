CREATE TABLE SoftadminApi.[Log] (
  LogId          bigint IDENTITY NOT NULL CONSTRAINT PK_Log PRIMARY KEY,
  LogLevel       varchar(20) NOT NULL,
  LogMessage     nvarchar(max) NULL,
  LogDatetimeUtc datetime2(3) NOT NULL DEFAULT SYSUTCDATETIME()
);
CREATE INDEX IX_Log_LogDatetimeUtc ON SoftadminApi.[Log] (LogDatetimeUtc);
CREATE INDEX IX_Log_LogLevel ON SoftadminApi.[Log] (LogLevel, LogId);
GO

CREATE PROCEDURE SoftadminApi.Log_LogError @LogMessage nvarchar(max) AS
  SET NOCOUNT ON;
  INSERT SoftadminApi.[Log] (LogLevel, LogMessage) VALUES ('Error', @LogMessage);
GO

CREATE PROCEDURE SoftadminApi.Log_LogWarning @LogMessage nvarchar(max) AS
  SET NOCOUNT ON;
  INSERT SoftadminApi.[Log] (LogLevel, LogMessage) VALUES ('Warning', @LogMessage);
GO

CREATE PROCEDURE SoftadminApi.Log_LogInformation @LogMessage nvarchar(max) AS
  SET NOCOUNT ON;
  INSERT SoftadminApi.[Log] (LogLevel, LogMessage) VALUES ('Information', @LogMessage);
GO

CREATE PROCEDURE SoftadminApi.Log_LogDebug @LogMessage nvarchar(max) AS
  SET NOCOUNT ON;
  INSERT SoftadminApi.[Log] (LogLevel, LogMessage) VALUES ('Debug', @LogMessage);
GO
