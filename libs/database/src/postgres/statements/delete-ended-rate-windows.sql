DELETE FROM procgate_private.rate_window WHERE ends_at < now() - interval '1 minute'
