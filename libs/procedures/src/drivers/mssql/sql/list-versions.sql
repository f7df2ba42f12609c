SELECT o.object_id AS id, CONVERT(nvarchar(30), o.modify_date, 121) AS version
FROM sys.objects o
WHERE o.object_id IN (@ids)
