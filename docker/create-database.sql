-- A database, and a login that owns it and nothing else. sqlcmd fills in the variable from its environment.
IF DB_ID(N'procgate') IS NULL CREATE DATABASE procgate;
GO
IF SUSER_ID(N'procgate') IS NULL CREATE LOGIN procgate WITH PASSWORD = '$(DATABASE_PASSWORD)';
GO
ALTER AUTHORIZATION ON DATABASE::procgate TO procgate;
GO
-- Readers then do not wait for writers. Only the first run closes other connections.
IF EXISTS (SELECT * FROM sys.databases WHERE name = N'procgate' AND is_read_committed_snapshot_on = 0)
  EXEC (N'ALTER DATABASE procgate SET READ_COMMITTED_SNAPSHOT ON WITH ROLLBACK IMMEDIATE');
GO
-- So that a worker can end the session of one that has frozen in a transaction. Babelfish lacks these rights, and needs neither.
IF @@VERSION NOT LIKE N'%Babelfish%' EXEC (N'USE master; GRANT VIEW SERVER STATE, ALTER ANY CONNECTION TO procgate');
GO
