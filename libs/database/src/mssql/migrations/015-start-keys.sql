-- The column is explained in libs/ws-call/src/runs/entities.ts.
ALTER TABLE Procgate.RunAlias ADD ParametersHash nvarchar(64) NULL;
