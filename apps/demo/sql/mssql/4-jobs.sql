-- The first is an earlier demo's, which the pattern would publish since no job names it.
DROP PROCEDURE IF EXISTS spokes.Station_Import;
DROP PROCEDURE IF EXISTS spokes.Stations_Save;
DROP PROCEDURE IF EXISTS spokes.Station_CheckAvailability;
DROP PROCEDURE IF EXISTS spokes.District_Report;
GO

-- Is given the city's stations, a page at a time.
CREATE PROCEDURE spokes.Stations_Save
AS
BEGIN
  UPDATE s SET Name = i.Name, District = i.District, Docks = i.Docks
  FROM spokes.Station s JOIN #Stations i ON i.StationId = s.StationId;

  INSERT spokes.Station (StationId, Name, District, Docks)
  SELECT StationId, Name, District, Docks FROM #Stations WHERE StationId NOT IN (SELECT StationId FROM spokes.Station);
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

CREATE PROCEDURE spokes.District_Report
  @District nvarchar(50) = NULL
AS
  SELECT s.District, s.Name AS Station, s.Docks, (SELECT COUNT(*) FROM spokes.Fault f WHERE f.StationId = s.StationId) AS Faults
  FROM spokes.Station s
  WHERE @District IS NULL OR s.District = @District
  ORDER BY s.District, s.Name;
GO
