-- Of the routines $1.
SELECT format('GRANT USAGE ON SCHEMA %I TO %I;', n.nspname, current_user) AS statement
FROM pg_namespace n
WHERE n.oid IN (SELECT pronamespace FROM pg_proc WHERE oid = ANY ($1::oid[])) AND NOT has_schema_privilege(n.oid, 'USAGE')
UNION ALL
SELECT format('GRANT EXECUTE ON ROUTINE %I.%I(%s) TO %I;', n.nspname, p.proname, oidvectortypes(p.proargtypes), current_user)
FROM pg_proc p
JOIN pg_namespace n ON n.oid = p.pronamespace
WHERE p.oid = ANY ($1::oid[]) AND NOT has_function_privilege(p.oid, 'EXECUTE')
