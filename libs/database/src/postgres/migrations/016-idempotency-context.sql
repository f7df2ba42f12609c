-- The columns are explained in libs/ws-publish/src/execution/idempotency/keys.ts.
ALTER TABLE procgate_private.idempotency_key ADD context_hash varchar(64), ADD anonymous_bytes integer;
CREATE INDEX ON procgate_private.idempotency_key (anonymous_bytes) WHERE anonymous_bytes IS NOT NULL;
