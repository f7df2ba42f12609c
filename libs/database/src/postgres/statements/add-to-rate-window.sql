-- $1 the counter, $2 how much to add, $3 the length of a new window in milliseconds.
INSERT INTO procgate_private.rate_window AS known (counter_key, taken, ends_at)
VALUES ($1, $2, now() + $3 * interval '1 millisecond')
ON CONFLICT (counter_key) DO UPDATE SET
  taken = excluded.taken + CASE WHEN known.ends_at > now() THEN known.taken ELSE 0 END,
  ends_at = CASE WHEN known.ends_at > now() THEN known.ends_at ELSE excluded.ends_at END
RETURNING taken, ceil(extract(epoch FROM ends_at - now()) * 1000) AS ms_left
