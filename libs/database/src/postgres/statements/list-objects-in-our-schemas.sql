SELECT (pg_identify_object(d.classid, d.objid, 0)).identity AS name
FROM pg_depend d
JOIN pg_namespace n ON n.oid = d.refobjid
WHERE d.refclassid = 'pg_namespace'::regclass
  AND d.classid <> 'pg_default_acl'::regclass
  AND n.nspname IN ('procgate', 'procgate_private')
ORDER BY 1
LIMIT 5
