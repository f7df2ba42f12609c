SELECT e.class, e.major_id AS id, e.minor_id AS position, CAST(e.value AS nvarchar(4000)) AS description
FROM sys.extended_properties e
WHERE e.name = N'MS_Description' AND e.class IN (1, 2, 6, 8) AND e.major_id IN (@ids)
