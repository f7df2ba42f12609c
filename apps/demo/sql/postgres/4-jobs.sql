-- Pages through the city's stations. The page number is the request's ID, and each reply asks for the next.
CREATE OR REPLACE FUNCTION spokes.station_import(
  p_action           text,
  p_batch_id         uuid,
  p_request_id       integer,
  p_http_status_code integer,
  p_error_message    text,
  p_content          procgate.content[],
  p_page_size        integer DEFAULT 25
) RETURNS SETOF refcursor LANGUAGE plpgsql AS $$
DECLARE
  batch  refcursor;
  result refcursor;
  reply  jsonb;
BEGIN
  CASE p_action
    WHEN 'GetRequests' THEN
      OPEN batch FOR SELECT gen_random_uuid() AS batch_id;
      RETURN NEXT batch;
      OPEN result FOR SELECT 1 AS request_id, 'List Stations' AS method_name;

    WHEN 'GetUrlData' THEN
      OPEN result FOR SELECT p_request_id AS page, p_page_size AS page_size;

    WHEN 'StoreRawResponse' THEN
      IF p_http_status_code = 200 THEN
        reply := p_content[1].text_content;
      END IF;
      -- A reply that is no page must not pass for the last one.
      IF reply ->> 'pages' IS NULL THEN
        RAISE EXCEPTION 'The city answered % for page %: %', p_http_status_code, p_request_id, p_content[1].text_content;
      END IF;

      INSERT INTO spokes.station (station_id, name, district, docks, batch_id)
      SELECT id, name, district, docks, p_batch_id
      FROM jsonb_to_recordset(reply -> 'items') AS item (id integer, name text, district text, docks integer)
      ON CONFLICT (station_id) DO UPDATE
      SET name = excluded.name, district = excluded.district, docks = excluded.docks, batch_id = excluded.batch_id;

      OPEN result FOR
        SELECT p_request_id + 1     AS request_id,
               'List Stations'      AS method_name,
               'Importing stations' AS progress_title,
               format('Page %s of %s', p_request_id + 1, pages) AS progress_text,
               p_request_id + 1     AS progress_steps_completed,
               pages                AS progress_steps_total
        FROM jsonb_to_record(reply) AS page (pages integer)
        WHERE p_request_id < pages;

    WHEN 'StoreError' THEN
      PERFORM procgate.log_error('The station import stopped: ' || p_error_message);
      RETURN;

    WHEN 'Finished' THEN
      OPEN result FOR
        SELECT format('Imported %s stations.', count(*)) AS admin_message, count(*) AS stations
        FROM spokes.station
        WHERE batch_id = p_batch_id;
  END CASE;
  RETURN NEXT result;
END $$;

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
