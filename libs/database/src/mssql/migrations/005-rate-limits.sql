-- The counts behind rate limits when there is no Redis.
CREATE TABLE Procgate.RateWindow (
  CounterKey varchar(400) NOT NULL CONSTRAINT PK_RateWindow PRIMARY KEY,
  Taken      bigint NOT NULL,
  EndsAt     datetime2(3) NOT NULL
);
GO
