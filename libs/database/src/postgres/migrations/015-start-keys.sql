-- The column is explained in libs/ws-call/src/runs/entities.ts.
ALTER TABLE procgate_private.run_alias ADD parameters_hash varchar(64);
