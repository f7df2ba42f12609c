-- Position 0 is what a scalar function returns. A cursor has no type, nor has an alias that the login cannot see.
SELECT p.object_id AS routineId,
       p.parameter_id AS position,
       p.name,
       p.is_output AS isOutput,
       p.is_cursor_ref AS isCursor,
       p.user_type_id AS typeId,
       SCHEMA_NAME(t.schema_id) AS typeSchema,
       t.name AS typeName,
       TYPE_NAME(p.system_type_id) AS systemType,
       t.is_table_type AS isTable,
       p.max_length AS maxBytes,
       p.precision,
       p.scale
FROM sys.all_parameters p
LEFT JOIN sys.types t ON t.user_type_id = p.user_type_id
WHERE p.object_id IN (@ids)
ORDER BY p.object_id, p.parameter_id
