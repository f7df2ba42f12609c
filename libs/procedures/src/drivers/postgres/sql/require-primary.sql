DO $$
BEGIN
  IF pg_catalog.pg_is_in_recovery() THEN
    RAISE EXCEPTION 'The server is a standby.';
  END IF;
END
$$
