-- @0 the counter, @1 how much to add, @2 the length of a new window in milliseconds.
DECLARE @Key varchar(400) = @0, @Now datetime2(3) = SYSUTCDATETIME();

IF NOT EXISTS (SELECT 1 FROM Procgate.RateWindow WHERE CounterKey = @Key)
BEGIN
  INSERT Procgate.RateWindow (CounterKey, Taken, EndsAt) VALUES (@Key, 0, DATEADD(millisecond, @2, @Now));
  -- A broken key does not end the batch, and the caller, who tries again, would be counted twice.
  IF @@ERROR <> 0 RETURN;
END;

UPDATE Procgate.RateWindow SET
  Taken = @1 + CASE WHEN EndsAt > @Now THEN Taken ELSE 0 END,
  EndsAt = CASE WHEN EndsAt > @Now THEN EndsAt ELSE DATEADD(millisecond, @2, @Now) END
OUTPUT inserted.Taken AS taken, DATEDIFF(millisecond, @Now, inserted.EndsAt) AS ms_left
WHERE CounterKey = @Key;
