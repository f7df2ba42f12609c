SELECT quote_ident(current_user) AS "user",
       quote_ident(current_database()) AS database,
       current_setting('server_encoding') AS encoding,
       current_setting('DateStyle') AS "dateStyle",
       pg_is_in_recovery() AS "isStandby",
       current_setting('default_transaction_read_only')::boolean AS "isReadOnly",
       ARRAY (
         SELECT n.nspname::text
         FROM pg_namespace n
         WHERE n.nspname IN ('procgate', 'procgate_private', 'procgate_queue')
           AND (NOT has_schema_privilege(n.oid, 'USAGE') OR EXISTS (
             SELECT FROM pg_class c, unnest(ARRAY['SELECT', 'INSERT', 'UPDATE', 'DELETE']) AS needed
             WHERE c.relnamespace = n.oid AND c.relkind = 'r' AND NOT has_table_privilege(c.oid, needed)))
         ORDER BY 1
       ) AS "closedSchemas"
