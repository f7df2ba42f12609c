SELECT oid::int8::float8 AS id, xmin::text AS version
FROM pg_proc
WHERE oid = ANY ($1::oid[])
