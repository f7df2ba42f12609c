-- A catalog row's xmin changes with every DDL statement on it. Users' objects start at OID 16384.
WITH RECURSIVE routine AS (
  SELECT p.oid, p.pronamespace, p.xmin AS version
  FROM pg_proc p
  WHERE p.oid >= 16384 AND p.pronamespace NOT IN (SELECT oid FROM pg_namespace WHERE nspname ~ '^pg_temp_')
), wanted (oid) AS (
  -- Every type that a routine has, and all that those are made of. Other tables and types change no signature.
  SELECT refobjid
  FROM pg_depend
  WHERE refclassid = 'pg_type'::regclass AND refobjid >= 16384 AND classid = 'pg_proc'::regclass
  UNION
  SELECT part
  FROM wanted, unnest((
    SELECT ARRAY[t.typbasetype, t.typelem] || ARRAY(SELECT a.atttypid FROM pg_attribute a WHERE a.attrelid = t.typrelid AND a.attnum > 0)
    FROM pg_type t
    WHERE t.oid = wanted.oid
  )) AS part
  WHERE part >= 16384
), used AS (
  SELECT t.oid, t.typrelid, t.typnamespace, t.xmin AS version
  FROM pg_type t
  WHERE t.oid = ANY (ARRAY(SELECT oid FROM wanted))
)
SELECT concat_ws(':',
  (SELECT count(*) || ':' || sum(version::text::int8) FROM routine),
  (SELECT sum(xmin::text::int8) FROM pg_namespace WHERE oid = ANY (ARRAY(SELECT pronamespace FROM routine UNION SELECT typnamespace FROM used))),
  (SELECT sum(xmin::text::int8) FROM pg_enum WHERE enumtypid = ANY (ARRAY(SELECT oid FROM used))),
  (SELECT sum(version::text::int8) FROM used),
  (SELECT sum(xmin::text::int8) FROM pg_attribute WHERE attrelid = ANY (ARRAY(SELECT typrelid FROM used))),
  (SELECT sum(xmin::text::int8) FROM pg_description WHERE objoid >= 16384 AND classoid = 'pg_proc'::regclass),
  (SELECT sum(xmin::text::int8) FROM pg_description WHERE objoid = ANY (ARRAY(SELECT unnest(ARRAY[oid, typrelid]) FROM used)))
) AS stamp
