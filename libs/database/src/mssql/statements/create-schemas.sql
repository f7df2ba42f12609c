-- With dbo owning both, a user's dbo-owned procedure reaches them with no grants of its own.
IF SCHEMA_ID(N'SoftadminApi') IS NULL EXEC (N'CREATE SCHEMA SoftadminApi AUTHORIZATION dbo');
IF SCHEMA_ID(N'Procgate') IS NULL EXEC (N'CREATE SCHEMA Procgate AUTHORIZATION dbo');

EXEC (N'CREATE TABLE Procgate.Migration (
  id          int IDENTITY NOT NULL CONSTRAINT PK_Migration PRIMARY KEY,
  [timestamp] bigint NOT NULL,
  name        varchar(255) NOT NULL
)');
