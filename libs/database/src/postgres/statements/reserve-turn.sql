-- Takes service $1's next turn, which lasts $2 milliseconds, and says how far off it is.
WITH clock AS (SELECT extract(epoch FROM clock_timestamp())::float8 * 1000 AS now_ms)
INSERT INTO procgate_private.service_pace AS pace (service, next_ms)
SELECT $1, now_ms + $2::float8 FROM clock
ON CONFLICT (service) DO UPDATE SET next_ms = greatest(pace.next_ms + $2::float8, excluded.next_ms)
RETURNING next_ms - $2::float8 - (SELECT now_ms FROM clock) AS wait
