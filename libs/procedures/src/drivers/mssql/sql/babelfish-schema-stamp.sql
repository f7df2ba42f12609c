-- Babelfish leaves modify_date as it is on ALTER, but shows the PostgreSQL catalog beneath it.
SELECT COUNT(*) AS Total, SUM(CAST(CAST(xmin AS text) AS bigint)) AS Versions,
       (SELECT SUM(CAST(pg_catalog.hashtext(CAST(CAST(value AS nvarchar(4000)) AS text)) AS bigint))
        FROM sys.extended_properties
        WHERE class <> 1 OR major_id IN (SELECT CAST(oid AS bigint) FROM pg_catalog.pg_proc WHERE CAST(oid AS bigint) >= 16384)) AS Descriptions
FROM pg_catalog.pg_proc
WHERE CAST(oid AS bigint) >= 16384
  AND CAST(pronamespace AS int) IN (SELECT schema_id FROM sys.schemas WHERE name <> 'sys')
