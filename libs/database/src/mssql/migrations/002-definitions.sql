-- One row. Writers of definitions lock it, and every instance watches its revision.
CREATE TABLE Procgate.Installation (
  InstallationId int NOT NULL CONSTRAINT PK_Installation PRIMARY KEY CHECK (InstallationId = 1),
  Revision       int NOT NULL,
  WrappedKey     varchar(200) NULL
);

CREATE TABLE Procgate.Definition (
  Section  varchar(40) NOT NULL,
  Name     nvarchar(200) COLLATE Latin1_General_BIN2 NOT NULL,
  Body     nvarchar(max) NOT NULL,
  -- Of a setting, for SQL to read.
  Setting  nvarchar(max) NULL,
  Revision int NOT NULL,
  CONSTRAINT PK_Definition PRIMARY KEY (Section, Name)
);

-- A NULL body records a removal.
CREATE TABLE Procgate.DefinitionChange (
  ChangeId  int IDENTITY NOT NULL CONSTRAINT PK_DefinitionChange PRIMARY KEY,
  Section   varchar(40) NOT NULL,
  Name      nvarchar(200) COLLATE Latin1_General_BIN2 NOT NULL,
  Body      nvarchar(max) NULL,
  Revision  int NOT NULL,
  ChangedBy nvarchar(400) NOT NULL,
  ChangedAt datetime2(3) NOT NULL DEFAULT SYSUTCDATETIME()
);
CREATE INDEX IX_DefinitionChange_Name ON Procgate.DefinitionChange (Section, Name);
GO

INSERT Procgate.Installation (InstallationId, Revision) VALUES (1, 0);
GO

CREATE FUNCTION SoftadminApi.Setting_Value (@Name nvarchar(200))
RETURNS nvarchar(max)
AS
BEGIN
  RETURN (SELECT TOP (1) Setting FROM Procgate.Definition WHERE Section = 'settings' AND LOWER(Name) = LOWER(@Name));
END;
GO
