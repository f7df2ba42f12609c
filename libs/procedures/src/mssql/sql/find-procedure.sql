SELECT p.object_id AS id,
       SCHEMA_NAME(p.schema_id) AS [schema],
       p.name,
       (SELECT m.definition FROM sys.sql_modules m WHERE m.object_id = p.object_id) AS definition,
       CAST(COLLATIONPROPERTY(CAST(DATABASEPROPERTYEX(DB_NAME(), 'Collation') AS nvarchar(128)), 'CodePage') AS int) AS codePage
FROM sys.procedures p
WHERE p.object_id = OBJECT_ID(@0)
