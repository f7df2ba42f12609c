-- $1 the schema or NULL, $2 the name; both in lower case with no underscores.
SELECT n.nspname AS schema,
       p.proname AS name,
       format('%I.%I', n.nspname, p.proname) AS sql,
       p.prokind = 'p' AS "isProcedure",
       p.proretset AS "returnsSet",
       p.prorettype::int8::float8 AS "returnType",
       p.provariadic <> 0 AS "isVariadic",
       pg_get_function_arguments(p.oid) AS declaration,
       (SELECT coalesce(json_agg(json_build_object(
                 'name', coalesce(p.proargnames[a.position], ''),
                 'mode', coalesce(p.proargmodes[a.position], 'i'),
                 'type', a.type::int8,
                 'hasDefault', pg_get_function_arg_default(p.oid, a.position::int) IS NOT NULL
               ) ORDER BY a.position), '[]')
        FROM unnest(coalesce(p.proallargtypes, p.proargtypes::oid[])) WITH ORDINALITY AS a (type, position)) AS arguments
FROM pg_proc p
JOIN pg_namespace n ON n.oid = p.pronamespace
WHERE p.oid >= 16384
  AND p.prokind IN ('f', 'p')
  AND replace(lower(p.proname), '_', '') = $2
  AND coalesce(replace(lower(n.nspname), '_', '') = $1, pg_function_is_visible(p.oid))
