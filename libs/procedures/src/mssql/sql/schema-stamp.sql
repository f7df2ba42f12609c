SELECT COUNT(*) AS Total, SUM(CAST(object_id AS bigint)) AS Ids, MAX(modify_date) AS Latest
FROM sys.procedures
