-- $1 the schema or NULL, $2 the name; both in lower case with no underscores. Whether one that has just been dropped is visible is NULL.
SELECT p.oid::int8::float8 AS id,
       n.nspname AS schema,
       p.proname AS name,
       oidvectortypes(p.proargtypes) AS types
FROM pg_proc p
JOIN pg_namespace n ON n.oid = p.pronamespace
WHERE p.oid >= 16384
  AND p.prokind IN ('f', 'p')
  AND replace(lower(p.proname), '_', '') = $2
  AND coalesce(replace(lower(n.nspname), '_', '') = $1, pg_function_is_visible(p.oid), true)
ORDER BY p.oid
