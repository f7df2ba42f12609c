DECLARE @Mark nvarchar(255) = CONCAT(N'procgate.work.', @@SPID);
EXEC sp_getapplock @Resource = @Mark, @LockMode = 'Exclusive', @LockOwner = 'Transaction';
