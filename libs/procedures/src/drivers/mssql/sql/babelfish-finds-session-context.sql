SELECT COUNT(*) AS total
FROM pg_catalog.pg_proc
WHERE CAST(oid AS bigint) >= 16384
  AND CAST(pronamespace AS int) IN (SELECT schema_id FROM sys.schemas WHERE name <> 'sys')
  AND LOWER(prosrc) LIKE '%sp[_]set[_]session[_]context%'
