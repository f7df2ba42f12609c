SELECT tt.user_type_id AS tableId,
       c.column_id AS position,
       c.name,
       c.is_nullable AS isNullable,
       c.default_object_id AS defaultId,
       SCHEMA_NAME(t.schema_id) AS typeSchema,
       t.name AS typeName,
       TYPE_NAME(c.system_type_id) AS systemType,
       c.max_length AS maxBytes,
       c.precision,
       c.scale
FROM sys.table_types tt
JOIN sys.columns c ON c.object_id = tt.type_table_object_id
LEFT JOIN sys.types t ON t.user_type_id = c.user_type_id
WHERE tt.user_type_id IN (@ids) AND c.is_identity = 0 AND c.is_computed = 0
ORDER BY tt.user_type_id, c.column_id
