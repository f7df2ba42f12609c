-- An earlier demo's routine, which the pattern would publish since no job names it.
DROP FUNCTION IF EXISTS spokes.station_import;

-- Is given the city's stations, a page at a time.
CREATE OR REPLACE FUNCTION spokes.stations_save(p_stations spokes.station[]) RETURNS void LANGUAGE sql AS $$
  INSERT INTO spokes.station SELECT * FROM unnest(p_stations)
  ON CONFLICT (station_id) DO UPDATE SET name = excluded.name, district = excluded.district, docks = excluded.docks
$$;

-- One call, whose result fills the fields of a form.
CREATE OR REPLACE FUNCTION spokes.station_check_availability(
  p_action           text,
  p_station_id       integer,
  p_http_status_code integer,
  p_content          procgate.content[]
) RETURNS SETOF refcursor LANGUAGE plpgsql AS $$
DECLARE
  result refcursor;
BEGIN
  IF p_action = 'GetRequests' THEN
    OPEN result FOR SELECT 1 AS request_id, 'Get Availability' AS method_name;
  ELSIF p_action = 'GetUrlData' THEN
    OPEN result FOR SELECT p_station_id AS station_id;
  ELSIF p_action = 'StoreRawResponse' AND p_http_status_code = 200 THEN
    OPEN result FOR
      SELECT name AS "StationName", bikes AS "Bikes"
      FROM json_to_record(p_content[1].text_content::json) AS reply (name text, bikes integer);
  ELSIF p_action = 'StoreRawResponse' AND p_http_status_code = 404 THEN
    OPEN result FOR SELECT format('The city knows no station %s.', p_station_id) AS admin_error_message;
  ELSIF p_action = 'StoreRawResponse' THEN
    OPEN result FOR SELECT format('The city answered %s.', p_http_status_code) AS admin_error_message;
  ELSE
    RETURN;
  END IF;
  RETURN NEXT result;
END $$;

CREATE OR REPLACE FUNCTION spokes.district_report(p_district text DEFAULT NULL)
RETURNS TABLE ("District" text, "Station" text, "Docks" integer, "Faults" bigint) LANGUAGE sql STABLE AS $$
  SELECT s.district, s.name, s.docks, (SELECT count(*) FROM spokes.fault f WHERE f.station_id = s.station_id)
  FROM spokes.station s
  WHERE p_district IS NULL OR s.district = p_district
  ORDER BY s.district, s.name
$$;
