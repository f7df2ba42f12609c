-- The counts behind rate limits when there is no Redis. They are not worth a write to the log.
CREATE UNLOGGED TABLE procgate_private.rate_window (
  counter_key varchar(400) PRIMARY KEY,
  taken       bigint       NOT NULL,
  ends_at     timestamptz  NOT NULL
);
