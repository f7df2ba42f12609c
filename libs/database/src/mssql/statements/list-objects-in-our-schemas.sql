SELECT TOP (5) CONCAT(s.name, N'.', o.name) AS name
FROM sys.objects o
JOIN sys.schemas s ON s.schema_id = o.schema_id
WHERE LOWER(s.name) IN (N'softadminapi', N'procgate') AND o.parent_object_id = 0
ORDER BY o.name
