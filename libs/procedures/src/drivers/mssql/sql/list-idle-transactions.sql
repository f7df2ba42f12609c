-- The sessions that have left a transaction of Procgate's idle for @0 seconds. Each such transaction holds a lock named after its session.
SELECT s.session_id AS id
FROM sys.dm_exec_sessions s
WHERE s.database_id = DB_ID() AND s.status = N'sleeping' AND s.open_transaction_count > 0
  AND s.last_request_end_time < DATEADD(second, -@0, GETDATE())
  AND APPLOCK_TEST('public', CONCAT(N'procgate.work.', s.session_id), 'Shared', 'Session') = 0
