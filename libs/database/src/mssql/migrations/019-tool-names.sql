-- The table is explained in libs/ws-publish/src/transports/mcp/tool-name-store.ts.
CREATE TABLE Procgate.ToolNameList (
  VersionHash nvarchar(64) NOT NULL CONSTRAINT PK_ToolNameList PRIMARY KEY,
  Revision    int NOT NULL,
  NamesJson   nvarchar(max) NOT NULL
);
GO
