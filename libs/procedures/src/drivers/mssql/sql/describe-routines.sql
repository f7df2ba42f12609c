-- In sys.objects, Babelfish calls every function a scalar one.
SELECT o.object_id AS id,
       SCHEMA_NAME(o.schema_id) AS [schema],
       o.name,
       RTRIM(o.type) AS type,
       m.definition,
       USER_NAME() AS [user],
       CAST(COLLATIONPROPERTY(CAST(DATABASEPROPERTYEX(DB_NAME(), 'Collation') AS nvarchar(128)), 'CodePage') AS int) AS codePage
FROM sys.all_objects o
LEFT JOIN sys.sql_modules m ON m.object_id = o.object_id AND m.object_id IN (@ids)
WHERE o.object_id IN (@ids)
