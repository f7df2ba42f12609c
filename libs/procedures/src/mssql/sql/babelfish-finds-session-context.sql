SELECT COUNT(*) AS total
FROM pg_catalog.pg_proc
WHERE CAST(oid AS bigint) >= 16384
  AND LOWER(prosrc) LIKE '%sp[_]set[_]session[_]context%'
  AND CAST(proname AS text) <> 'sp_set_session_context'
