-- As list-idle-transactions, for those that stopped in the middle of reading a result.
SELECT r.session_id AS id
FROM sys.dm_exec_requests r
WHERE r.database_id = DB_ID() AND r.wait_type = N'ASYNC_NETWORK_IO' AND r.wait_time > @0 * 1000
  AND APPLOCK_TEST('public', CONCAT(N'procgate.work.', r.session_id), 'Shared', 'Session') = 0
