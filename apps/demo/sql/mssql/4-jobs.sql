DROP PROCEDURE IF EXISTS spokes.Station_Import;
DROP PROCEDURE IF EXISTS spokes.Station_CheckAvailability;
GO

-- Pages through the city's stations. The page number is the request's ID, and each reply asks for the next.
CREATE PROCEDURE spokes.Station_Import
  @Action         varchar(30),
  @BatchId        uniqueidentifier,
  @RequestId      int,
  @HttpStatusCode int,
  @ErrorMessage   nvarchar(max),
  @PageSize       int = 25
AS
BEGIN
  SET NOCOUNT, XACT_ABORT ON;

  IF @Action = 'GetRequests'
  BEGIN
    SELECT NEWID() AS BatchId;
    SELECT 1 AS RequestId, 'List Stations' AS MethodName;
  END;

  IF @Action = 'GetUrlData'
    SELECT @RequestId AS Page, @PageSize AS PageSize;

  IF @Action = 'StoreRawResponse'
  BEGIN
    DECLARE @Reply nvarchar(max) = (SELECT TextContent FROM #Content);
    -- A reply that is no page must not pass for the last one.
    IF @HttpStatusCode <> 200 OR JSON_VALUE(IIF(ISJSON(@Reply) = 1, @Reply, '{}'), '$.pages') IS NULL
    BEGIN
      RAISERROR('The city answered %d for page %d: %s', 16, 1, @HttpStatusCode, @RequestId, @Reply);
      RETURN;
    END;

    DECLARE @Item TABLE (StationId int PRIMARY KEY, Name nvarchar(100), District nvarchar(50), Docks int);
    INSERT @Item
    SELECT id, name, district, docks
    FROM OPENJSON(@Reply, '$.items') WITH (id int, name nvarchar(100), district nvarchar(50), docks int);

    UPDATE s
    SET Name = i.Name, District = i.District, Docks = i.Docks, BatchId = @BatchId
    FROM spokes.Station s
    JOIN @Item i ON i.StationId = s.StationId;

    INSERT spokes.Station (StationId, Name, District, Docks, BatchId)
    SELECT i.StationId, i.Name, i.District, i.Docks, @BatchId
    FROM @Item i
    WHERE NOT EXISTS (SELECT 1 FROM spokes.Station s WHERE s.StationId = i.StationId);

    DECLARE @Pages int = CAST(JSON_VALUE(@Reply, '$.pages') AS int);
    IF @RequestId < @Pages
      SELECT @RequestId + 1       AS RequestId,
             'List Stations'      AS MethodName,
             'Importing stations' AS ProgressTitle,
             CONCAT('Page ', @RequestId + 1, ' of ', @Pages) AS ProgressText,
             @RequestId + 1       AS ProgressStepsCompleted,
             @Pages               AS ProgressStepsTotal;
  END;

  IF @Action = 'StoreError'
  BEGIN
    SET @ErrorMessage = N'The station import stopped: ' + @ErrorMessage;
    EXEC SoftadminApi.Log_LogError @LogMessage = @ErrorMessage;
  END;

  IF @Action = 'Finished'
    SELECT CONCAT('Imported ', COUNT(*), ' stations.') AS ADMIN_Message, COUNT(*) AS stations
    FROM spokes.Station
    WHERE BatchId = @BatchId;
END;
GO

-- One call, whose result fills the fields of a form.
CREATE PROCEDURE spokes.Station_CheckAvailability
  @Action         varchar(30),
  @StationId      int,
  @HttpStatusCode int
AS
BEGIN
  SET NOCOUNT, XACT_ABORT ON;

  IF @Action = 'GetRequests'
    SELECT 1 AS RequestId, 'Get Availability' AS MethodName;

  IF @Action = 'GetUrlData'
    SELECT @StationId AS StationId;

  IF @Action = 'StoreRawResponse' AND @HttpStatusCode = 200
    SELECT JSON_VALUE(TextContent, '$.name') AS StationName, CAST(JSON_VALUE(TextContent, '$.bikes') AS int) AS Bikes
    FROM #Content;

  IF @Action = 'StoreRawResponse' AND @HttpStatusCode = 404
    SELECT CONCAT('The city knows no station ', @StationId, '.') AS ADMIN_ErrorMessage;

  IF @Action = 'StoreRawResponse' AND @HttpStatusCode NOT IN (200, 404)
    SELECT CONCAT('The city answered ', @HttpStatusCode, '.') AS ADMIN_ErrorMessage;
END;
GO
