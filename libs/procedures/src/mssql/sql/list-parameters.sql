SELECT p.name,
       p.is_output AS isOutput,
       p.user_type_id AS typeId,
       SCHEMA_NAME(t.schema_id) AS typeSchema,
       t.name AS typeName,
       TYPE_NAME(p.system_type_id) AS systemType,
       t.is_table_type AS isTable,
       p.max_length AS maxBytes,
       p.precision,
       p.scale
FROM sys.all_parameters p
JOIN sys.types t ON t.user_type_id = p.user_type_id
WHERE p.object_id = @0 AND p.parameter_id > 0
ORDER BY p.parameter_id
