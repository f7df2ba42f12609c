SELECT 1 AS Installed WHERE OBJECT_ID(N'Procgate.Migration', N'U') IS NOT NULL
