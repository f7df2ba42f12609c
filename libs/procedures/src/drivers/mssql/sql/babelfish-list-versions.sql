SELECT CAST(CAST(oid AS bigint) AS int) AS id, CAST(xmin AS text) AS version
FROM pg_catalog.pg_proc
WHERE CAST(oid AS bigint) >= 16384 AND CAST(oid AS bigint) IN (@ids)
