SELECT SCHEMA_NAME(schema_id) AS [schema], name
FROM sys.procedures
WHERE is_ms_shipped = 0 AND LOWER(SCHEMA_NAME(schema_id)) NOT IN (N'softadminapi', N'procgate', N'sys')
ORDER BY 1, 2
