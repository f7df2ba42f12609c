SELECT c.name,
       SCHEMA_NAME(t.schema_id) AS typeSchema,
       t.name AS typeName,
       TYPE_NAME(c.system_type_id) AS systemType,
       c.max_length AS maxBytes,
       c.precision,
       c.scale
FROM sys.table_types tt
JOIN sys.columns c ON c.object_id = tt.type_table_object_id
JOIN sys.types t ON t.user_type_id = c.user_type_id
WHERE tt.user_type_id = @0 AND c.is_identity = 0 AND c.is_computed = 0
ORDER BY c.column_id
