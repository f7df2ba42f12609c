-- SQL Server has no time-out for a transaction that stands idle.
SELECT 0 AS limited;
