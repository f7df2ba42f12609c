-- A catalog row's xmin changes with every DDL statement on it. Users' objects start at OID 16384.
SELECT concat_ws(':',
  (SELECT count(*) || ':' || sum(xmin::text::int8) FROM pg_proc WHERE oid >= 16384),
  (SELECT sum(xmin::text::int8) FROM pg_enum),
  (SELECT sum(a.xmin::text::int8)
   FROM pg_attribute a
   WHERE a.attrelid IN (
     SELECT element.typrelid
     FROM pg_proc p
     JOIN pg_type argument ON argument.oid = ANY (p.proargtypes) AND argument.oid >= 16384
     JOIN pg_type element ON element.oid = argument.typelem
     WHERE p.oid >= 16384))
) AS stamp
