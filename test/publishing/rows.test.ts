import { expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { apiOf, refusal, usePublished } from './support.js';

const sql = {
  postgres: `
    CREATE TABLE car ("CarId" int, "Make" text);
    INSERT INTO car VALUES (1, 'Volvo'), (2, 'Saab'), (3, 'Volvo');
    CREATE FUNCTION car_search(p_make varchar DEFAULT NULL) RETURNS SETOF car LANGUAGE sql
      AS 'SELECT * FROM car WHERE p_make IS NULL OR "Make" = p_make ORDER BY 1';
    CREATE FUNCTION car_by_ids(p_ids int[]) RETURNS SETOF car LANGUAGE sql
      AS 'SELECT * FROM car WHERE "CarId" = ANY (p_ids) ORDER BY 1';
    CREATE FUNCTION two_sets() RETURNS SETOF refcursor LANGUAGE plpgsql AS $$
      DECLARE a refcursor; b refcursor;
      BEGIN OPEN a FOR SELECT 1 AS "A"; RETURN NEXT a; OPEN b FOR SELECT 'x' AS "B" WHERE false; RETURN NEXT b; END $$;
    CREATE PROCEDURE twice(p_number int, OUT "Twice" int) LANGUAGE sql AS 'SELECT p_number * 2';
    CREATE FUNCTION created() RETURNS TABLE ("CarId" int, http_status_code int, http_header_name text, http_header_value text)
      LANGUAGE sql AS $$ SELECT 4, 201, 'Location', '/cars/4' $$;
    CREATE FUNCTION exact(p_big bigint, p_amount numeric(25, 5), p_at timestamp, p_flag boolean, p_bytes bytea)
      RETURNS TABLE ("Big" bigint, "Amount" numeric, "At" timestamp, "Flag" boolean, "Bytes" bytea)
      LANGUAGE sql AS 'SELECT p_big, p_amount, p_at, p_flag, p_bytes';
    CREATE TYPE order_line AS (article varchar(5), quantity int);
    CREATE FUNCTION order_save(p_order_id int, p_lines order_line[], p_note text DEFAULT 'none', p_client_id text DEFAULT NULL)
      RETURNS TABLE ("OrderId" int, "Note" text, "Article" varchar, "Quantity" int) LANGUAGE sql
      AS 'SELECT p_order_id, p_note, article, quantity FROM unnest(p_lines) ORDER BY article';
    CREATE FUNCTION both_ways(p_name text, p_request_body_text text) RETURNS TABLE ("Name" text, "Body" text)
      LANGUAGE sql AS 'SELECT p_name, p_request_body_text';
    CREATE FUNCTION document(p_value json) RETURNS json LANGUAGE sql AS 'SELECT p_value';`,
  mssql: `
    CREATE TABLE Car (CarId int, Make nvarchar(20));
    INSERT Car VALUES (1, 'Volvo'), (2, 'Saab'), (3, 'Volvo');
    CREATE TYPE Ids AS TABLE (Id int);
    CREATE TYPE Line AS TABLE (Article varchar(5), Quantity int);
    GO
    CREATE PROCEDURE car_search @Make nvarchar(20) = NULL AS SELECT * FROM Car WHERE @Make IS NULL OR Make = @Make ORDER BY 1
    GO
    CREATE PROCEDURE car_by_ids @Ids Ids READONLY AS SELECT * FROM Car WHERE CarId IN (SELECT Id FROM @Ids) ORDER BY 1
    GO
    CREATE PROCEDURE two_sets AS SELECT 1 AS A; SELECT 'x' AS B WHERE 1 = 0
    GO
    CREATE PROCEDURE twice @Number int, @Twice int OUTPUT AS SET @Twice = @Number * 2
    GO
    CREATE PROCEDURE created AS
      SELECT 4 AS CarId; SELECT 201 AS HttpStatusCode; SELECT 'Location' AS HttpHeaderName, '/cars/4' AS HttpHeaderValue
    GO
    CREATE PROCEDURE exact @Big bigint, @Amount decimal(25, 5), @At datetime2, @Flag bit, @Bytes varbinary(9) AS
      SELECT @Big AS Big, @Amount AS Amount, @At AS [At], @Flag AS Flag, @Bytes AS Bytes
    GO
    CREATE PROCEDURE order_save @OrderId int, @Lines Line READONLY, @Note nvarchar(20) = 'none', @ClientId varchar(99) = NULL AS
      SELECT @OrderId AS OrderId, @Note AS Note, Article AS Article, Quantity AS Quantity FROM @Lines ORDER BY Article
    GO
    CREATE PROCEDURE both_ways @Name nvarchar(9), @RequestBodyText nvarchar(max) AS SELECT @Name AS Name, @RequestBodyText AS Body`,
};

const get = (path, procedure, response) => ({ verb: 'GET', path, procedure, response });
const post = (path, procedure, response, more?) => ({
  verb: 'POST',
  path,
  procedure,
  response,
  body: 'json',
  ...more,
});

const methods = {
  search: get('/cars?make={Make}', 'car_search', 'rows'),
  one: get('/makes/{Make}', 'car_search', 'row'),
  forgetful: get('/forgetful', 'car_search', 'raw'),
  ids: get('/by-ids?id={Ids...}', 'car_by_ids', 'rows'),
  sets: get('/sets', 'two_sets', 'rows'),
  output: get('/output/{Number}', 'twice', 'rows'),
  'output-row': get('/output-row/{Number}', 'twice', 'row'),
  created: post('/cars', 'created', 'row'),
  exact: post('/exact', 'exact', 'row'),
  order: post('/orders/{OrderId}', 'order_save', 'rows', { parameters: { Lines: { required: true } } }),
  both: post('/both', 'both_ways', 'row'),
  document: post('/document', 'document', 'raw'),
};

onEachEngine('publishing an ordinary procedure', (engine) => {
  const site = usePublished(engine, { sql, definitions: { apis: { shop: apiOf(methods) } } });
  const read = (path) => site.send(`/ws/shop/v1${path}`);
  const write = (path, body?) =>
    site.send(`/ws/shop/v1${path}`, {
      method: 'POST',
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
  const badBody = (message) => refusal(400, 'InvalidRequestBody', message);

  test('rows: one set is an array of objects, also when it is empty', async () => {
    const { json, headers } = await read('/cars?make=Volvo');
    expect(json).toEqual([
      { CarId: 1, Make: 'Volvo' },
      { CarId: 3, Make: 'Volvo' },
    ]);
    expect(headers['content-type']).toBe('application/json; charset=utf-8');
    expect((await read('/cars?make=Fiat')).text).toBe('[]');
  });

  test('rows: several sets, or OUTPUT values, are wrapped', async () => {
    expect((await read('/sets')).json).toEqual({ resultSets: [[{ A: 1 }], []], output: {} });
    expect((await read('/output/21')).json).toEqual(
      engine.pick({ postgres: [{ Twice: 42 }], mssql: { resultSets: [], output: { Twice: 42 } } }),
    );
  });

  test('row: one object, 404 for none, and an error for several', async () => {
    expect((await read('/makes/Saab')).json).toEqual({ CarId: 2, Make: 'Saab' });
    expect((await read('/output-row/4')).json).toEqual({ Twice: 8 });
    expect(await read('/makes/Fiat')).toMatchObject(refusal(404, 'NotFound', 'Nothing was found.'));
    const several = await read('/makes/Volvo');
    expect(several.status).toBe(500);
    await expect.poll(() => site.logOf(several)).toMatch(/car_search broke its contract.*has 2 rows/);
  });

  test('a status and headers may come with the data, and are not part of it', async () => {
    const { status, headers, json } = await write('/cars');
    expect([status, headers.location, json]).toEqual([201, '/cars/4', { CarId: 4 }]);
  });

  test('rows of a raw method are not sent, and the log says how to send them', async () => {
    expect(await read('/forgetful')).toMatchObject({ status: 200, text: '' });
    await expect
      .poll(site.server.output)
      .toMatch(/car_search returns rows that are not sent.*response: rows/);
  });

  test('a repeated query value fills a list parameter, and is checked', async () => {
    expect((await read('/by-ids?id=3&id=1')).json.map(({ CarId }) => CarId)).toEqual([1, 3]);
    expect((await read('/by-ids')).json).toEqual([]);
    expect(await read('/by-ids?id=3&id=x')).toMatchObject(
      refusal(400, 'InvalidQueryString', expect.stringMatching(/^id \(Ids\) must be a whole number/)),
    );
  });

  test('JSON values go in and come out exactly', async () => {
    const body =
      '{"Big":9223372036854775807,"Amount":12345678901234567890.12345,"At":"2017-09-12T10:33:00.190123","Flag":true,"Bytes":"AP8="}';
    expect((await write('/exact', body)).text).toBe(body);
  });

  test('an array of objects fills a table-valued parameter, and what is left out has its default', async () => {
    const lines = [{ article: 'a"1', quantity: 2 }, { Article: 'b' }];
    expect((await write('/orders/7', { lines, OrderId: 7 })).json).toEqual([
      { OrderId: 7, Note: 'none', Article: 'a"1', Quantity: 2 },
      { OrderId: 7, Note: 'none', Article: 'b', Quantity: null },
    ]);
  });

  test.each([
    ['{"Lines": [', /^The body is not valid JSON at position 11\.$/],
    ['[]', /must be a JSON object/],
    ['{}', /^Lines is required/],
    ['{"Lines": [], "Colour": 1}', /^Colour is not a property/],
    ['{"Lines": [], "__proto__": {"Note": "x"}}', /^__proto__ is not a property/],
    ['{"Lines": [], "clientId": "other"}', /^clientId cannot be set by a caller/],
    ['{"Lines": [], "p_user_id": 1}', /^p_user_id cannot be set by a caller/],
    ['{"Lines": [], "OrderId": 8}', /^OrderId differs from its value in the URL/],
    ['{"Lines": [], "Note": "a", "note": "b"}', /^note is given twice/],
    ['{"Lines": [], "Note": "a", "Note": "b"}', /^Note is given twice/],
    ['{"Lines": [], "Note": {"a": 1}}', /^Note must be a single value/],
    ['{"Lines": 5}', /^Lines must be a list/],
    ['{"Lines": [5]}', /^Lines\[0\] must be an object/],
    ['{"Lines": [{}, {"Article": "too long"}]}', /^Lines\[1\]\.article is too long/i],
    ['{"Lines": [{"Colour": 1}]}', /^Lines\[0\] may only have article, quantity/i],
    [`{"Lines": ${'['.repeat(100_000)}`, /nested more than/],
  ])('a bad JSON body is refused by its cause: %#', async (body, message) => {
    expect(await write('/orders/7', body)).toMatchObject(badBody(expect.stringMatching(message)));
  });

  test('a procedure that also takes the text may be sent more than its parameters', async () => {
    const body = '{"Name":"Åsa","More":[1]}';
    expect((await write('/both', body)).json).toEqual({ Name: 'Åsa', Body: body });
  });

  if (engine.name === 'postgres') {
    test('a json parameter takes any value, with its digits', async () => {
      const value = '{"a":[1.10,9223372036854775807,"x",null],"b":{"isLosslessNumber":true}}';
      expect((await write('/document', `{"Value":${value}}`)).text).toBe(value);
    });
  }
});
