-- The columns are explained in libs/ws-publish/src/execution/idempotency/keys.ts.
ALTER TABLE Procgate.IdempotencyKey ADD ContextHash nvarchar(64) NULL;
ALTER TABLE Procgate.IdempotencyKey ADD AnonymousBytes int NULL;
GO

CREATE INDEX IX_IdempotencyKey_AnonymousBytes ON Procgate.IdempotencyKey (AnonymousBytes);
GO
