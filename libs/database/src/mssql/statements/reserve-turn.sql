-- Takes service @0's next turn, which lasts @1 milliseconds, and says how far off it is.
-- Of two workers that insert at once, one breaks the key and tries again.
DECLARE @Clock datetime2(3) = SYSUTCDATETIME();
DECLARE @Midnight datetime2(3) = CAST(@Clock AS date);
DECLARE @Now float = DATEDIFF(day, CAST('1970-01-01' AS datetime2(3)), @Midnight) * CAST(86400000 AS float)
  + DATEDIFF(millisecond, @Midnight, @Clock);
IF NOT EXISTS (SELECT 1 FROM Procgate.ServicePace WHERE Service = @0)
BEGIN
  INSERT Procgate.ServicePace (Service, NextMs) VALUES (@0, 0);
  -- A broken key does not end the batch, which would take a turn that nobody uses.
  IF @@ERROR <> 0 RETURN;
END;
UPDATE Procgate.ServicePace
SET NextMs = CASE WHEN NextMs > @Now THEN NextMs ELSE @Now END + @1
OUTPUT inserted.NextMs - @1 - @Now AS [wait]
WHERE Service = @0;
