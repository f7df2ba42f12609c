-- $1 the type, $2 its modifier. Casts use the catalog's name: SQL's "character" and "bit" would cut to one.
SELECT format_type(t.oid, nullif($2, -1)) AS name,
       format('%I.%I', n.nspname, t.typname) AS sql,
       t.typbasetype::int8::float8 AS "baseType",
       t.typtypmod AS "baseModifier",
       CASE WHEN t.typcategory = 'A' THEN t.typelem::int8::float8 ELSE 0 END AS "elementType",
       (SELECT json_agg(e.enumlabel ORDER BY e.enumsortorder) FROM pg_enum e WHERE e.enumtypid = t.oid) AS labels,
       (SELECT json_agg(json_build_object('name', a.attname, 'type', a.atttypid::int8, 'modifier', a.atttypmod) ORDER BY a.attnum)
        FROM pg_attribute a
        WHERE a.attrelid = t.typrelid AND a.attnum > 0 AND NOT a.attisdropped) AS fields
FROM pg_type t
JOIN pg_namespace n ON n.oid = t.typnamespace
WHERE t.oid = $1
