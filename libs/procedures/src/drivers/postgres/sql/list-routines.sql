SELECT n.nspname AS schema,
       p.proname AS name,
       format('%I.%I', n.nspname, p.proname) AS "qualifiedName",
       json_agg(p.oid::int8 ORDER BY p.oid) AS ids
FROM pg_proc p
JOIN pg_namespace n ON n.oid = p.pronamespace
WHERE p.oid >= 16384
  AND p.prokind IN ('f', 'p')
  AND p.prorettype NOT IN ('trigger'::regtype, 'event_trigger'::regtype)
  AND n.nspname !~ '^(pg_.*|information_schema|procgate|procgate_private|procgate_queue)$'
  AND NOT EXISTS (SELECT FROM pg_depend d WHERE d.classid = 'pg_proc'::regclass AND d.objid = p.oid AND d.deptype IN ('e', 'i'))
GROUP BY n.nspname, p.proname
ORDER BY 3
