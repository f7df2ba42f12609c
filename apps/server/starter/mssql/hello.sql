IF SCHEMA_ID('hello') IS NULL EXEC ('CREATE SCHEMA hello AUTHORIZATION dbo');
DROP FUNCTION IF EXISTS hello.Farewell;
DROP FUNCTION IF EXISTS hello.Greet;
DROP PROCEDURE IF EXISTS hello.FetchGreeting;
GO

-- Published by the pattern hello.*. A function cannot write, so it takes a GET as well as a POST.
CREATE FUNCTION hello.Farewell (@Name nvarchar(100)) RETURNS nvarchar(120)
AS
BEGIN
  RETURN N'Goodbye, ' + @Name + N'!';
END;
GO

-- Published by a method. {Name} in the method's path fills @Name, and the row becomes JSON.
CREATE FUNCTION hello.Greet (@Name nvarchar(100) = N'stranger') RETURNS TABLE
AS
  RETURN SELECT CAST(N'Hello, ' + @Name + N'!' AS nvarchar(max)) AS greeting;
GO

-- The job. It is called once for each step, and @Action says which.
CREATE PROCEDURE hello.FetchGreeting
  @Action         varchar(30),
  @Name           nvarchar(100),
  @HttpStatusCode int
AS
BEGIN
  SET NOCOUNT, XACT_ABORT ON;

  IF @Action = 'GetRequests'
    SELECT 1 AS RequestId, 'Get Greeting' AS MethodName;

  IF @Action = 'GetUrlData'
    SELECT @Name AS Name;

  IF @Action = 'StoreRawResponse' AND @HttpStatusCode = 200
    SELECT JSON_VALUE(TextContent, '$.greeting') AS ADMIN_Message FROM #Content;

  IF @Action = 'StoreRawResponse' AND @HttpStatusCode <> 200
    SELECT CONCAT('The service answered ', @HttpStatusCode) AS ADMIN_ErrorMessage;
END;
GO
