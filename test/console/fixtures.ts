import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, beforeAll } from 'vitest';

export const MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>';

/** An application's procedures, with no definitions for them yet. */
export const PROCEDURES = {
  postgres: `
    CREATE SCHEMA app;
    CREATE FUNCTION app.car_get(p_car_id int, OUT id int, OUT make text) LANGUAGE sql AS $$ SELECT p_car_id, 'Volvo' $$;
    CREATE FUNCTION app.sign_in(p_id_token jsonb, OUT user_id int) LANGUAGE sql AS 'SELECT NULL::int';
    CREATE FUNCTION app.owner_sync(p_action text, p_city text, p_request_id int, p_http_status_code int, p_content procgate.content[], p_pages int DEFAULT 2)
    RETURNS SETOF refcursor LANGUAGE plpgsql AS $$
    DECLARE result refcursor;
    BEGIN
      IF p_action = 'GetRequests' THEN OPEN result FOR SELECT generate_series(1, p_pages) AS request_id, 'listOwners' AS method_name;
      ELSIF p_action = 'GetUrlData' THEN OPEN result FOR SELECT p_city AS city;
      ELSIF p_action = 'Finished' THEN OPEN result FOR SELECT 'Synced ' || p_city AS admin_message, 9007199254740993 AS total;
      ELSIF p_http_status_code = 200 THEN PERFORM procgate.log_information(p_content[1].text_content); RETURN;
      ELSE RAISE EXCEPTION 'The registry is unwell';
      END IF;
      RETURN NEXT result;
    END $$;`,
  mssql: `
    CREATE SCHEMA app\nGO
    CREATE PROCEDURE app.car_get @CarId int AS SELECT @CarId AS id, 'Volvo' AS make\nGO
    CREATE PROCEDURE app.sign_in @IdToken nvarchar(max) AS SELECT CAST(NULL AS int) AS UserId\nGO
    CREATE PROCEDURE app.owner_sync @Action varchar(30), @City nvarchar(99), @RequestId int, @HttpStatusCode int, @Pages int = 2 AS
      DECLARE @Text nvarchar(max);
      IF @Action = 'GetRequests' SELECT n AS RequestId, 'listOwners' AS MethodName FROM (VALUES (1), (2), (3)) v (n) WHERE n <= @Pages;
      ELSE IF @Action = 'GetUrlData' SELECT @City AS city;
      ELSE IF @Action = 'Finished' SELECT N'Synced ' + @City AS ADMIN_Message, CAST(9007199254740993 AS bigint) AS total;
      ELSE IF @HttpStatusCode = 200 BEGIN SELECT @Text = TextContent FROM #Content; EXEC SoftadminApi.Log_LogInformation @Text; END
      ELSE RAISERROR('The registry is unwell', 16, 1);`,
};

/** A service that answers with markup. Set `status` to have it fail, or `stalls` to have it wait. */
export function useRegistry() {
  const registry = { url: '', status: 200, stalls: false, requests: [] };
  const server = createServer((request, response) => {
    registry.requests.push(request);
    if (!registry.stalls) response.writeHead(registry.status, { 'content-type': 'text/html' }).end(MARKUP);
  });
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    registry.url = `http://127.0.0.1:${server.address().port}`;
  });
  afterAll(() => server.close().closeAllConnections());
  return registry;
}

export const openApiOf = (url) => `
openapi: 3.0.3
info: { title: Registry, version: '1' }
servers: [{ url: '${url}' }]
paths:
  /owners:
    get: { operationId: listOwners, parameters: [{ $ref: '#/components/parameters/City' }] }
    post: { operationId: saveOwner, requestBody: { content: {} } }
components:
  parameters:
    City: { name: city, in: query }
`;
