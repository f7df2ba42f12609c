-- The types in $1, and all that they are made of. Casts use the catalog's name: SQL's "character" and "bit" would cut to one.
WITH RECURSIVE wanted (oid) AS (
  SELECT unnest($1::oid[])
  UNION
  SELECT unnest(ARRAY[t.typbasetype, t.typelem] || ARRAY(SELECT a.atttypid FROM pg_attribute a WHERE a.attrelid = t.typrelid AND a.attnum > 0))
  FROM wanted
  JOIN pg_type t ON t.oid = wanted.oid
)
SELECT t.oid::int8::float8 AS id,
       format_type(t.oid, NULL) AS name,
       format('%I.%I', n.nspname, t.typname) AS sql,
       t.typtype = 'p' AS "isPseudo",
       n.nspname = 'procgate' AS "isOurs",
       t.typrelid::int8::float8 AS relation,
       -- Of every field, dropped ones too, as guard.ts computes them.
       ARRAY(SELECT (hashnameextended(a.attname, a.attrelid::int8 * 2048 + a.attnum) # a.atttypid::int8)::text
             FROM pg_attribute a WHERE a.attrelid = t.typrelid AND a.attnum > 0 ORDER BY a.attnum) AS hashes,
       t.typbasetype::int8::float8 AS "baseType",
       t.typtypmod AS "baseModifier",
       format_type(t.typbasetype, nullif(t.typtypmod, -1)) AS "baseName",
       CASE WHEN t.typcategory = 'A' THEN t.typelem::int8::float8 ELSE 0 END AS "elementType",
       t.typinput = 'pg_catalog.array_in'::regproc AND t.typdelim = ',' AS "isOrdinaryArray",
       CASE WHEN t.oid >= 16384 THEN coalesce(obj_description(t.oid, 'pg_type'), obj_description(t.typrelid, 'pg_class')) END AS description,
       (SELECT json_agg(e.enumlabel ORDER BY e.enumsortorder) FROM pg_enum e WHERE e.enumtypid = t.oid) AS labels,
       (SELECT json_agg(json_build_object(
                 'number', a.attnum,
                 'name', a.attname,
                 'type', a.atttypid::int8,
                 'modifier', a.atttypmod,
                 'typeName', format_type(a.atttypid, nullif(a.atttypmod, -1)),
                 'description', col_description(a.attrelid, a.attnum)
               ) ORDER BY a.attnum)
        FROM pg_attribute a
        WHERE a.attrelid = t.typrelid AND a.attnum > 0 AND NOT a.attisdropped) AS fields
FROM pg_type t
JOIN pg_namespace n ON n.oid = t.typnamespace
WHERE t.oid = ANY (ARRAY(SELECT oid FROM wanted))
