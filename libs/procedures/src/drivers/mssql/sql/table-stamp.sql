SELECT COUNT(*) AS Total, SUM(CAST(CHECKSUM(HASHBYTES('SHA2_256', CONCAT(o.object_id, N' ', CONVERT(nvarchar(30), o.modify_date, 121)))) AS bigint)) AS Versions
FROM sys.objects o WITH (NOLOCK)
WHERE o.type = 'U'
