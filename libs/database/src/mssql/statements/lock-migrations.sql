DECLARE @Result int;
EXEC @Result = sp_getapplock @Resource = 'procgate.migrate', @LockMode = 'Exclusive', @LockOwner = 'Transaction', @LockTimeout = -1;
IF @Result < 0 THROW 50000, 'The migration lock could not be taken.', 1;
