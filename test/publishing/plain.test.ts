import { expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { answer, describedApi, expectValid } from './described.js';
import { refusal, usePublished } from './support.js';

const sql = {
  postgres: `
    CREATE SCHEMA s;
    CREATE TABLE s.seat (id int CONSTRAINT seat_pk PRIMARY KEY, label text NOT NULL, price int CONSTRAINT price_above_zero CHECK (price > 0));
    CREATE TABLE s.ticket (seat_id int CONSTRAINT ticket_seat REFERENCES s.seat);
    INSERT INTO s.seat VALUES (1, 'aisle', 10), (2, 'window', 12); INSERT INTO s.ticket VALUES (2);
    CREATE TYPE s.line AS (sku varchar(4), qty int);
    CREATE TYPE s.id AS (id int);
    CREATE FUNCTION s.total(p_a int, p_b int DEFAULT 10) RETURNS int IMMUTABLE RETURN p_a + p_b;
    COMMENT ON FUNCTION s.total IS 'Adds two numbers.';
    CREATE FUNCTION s.seats(p_max_price int) RETURNS TABLE (seat_id int, label text) STABLE LANGUAGE sql
      AS 'SELECT id, label FROM s.seat WHERE price <= p_max_price ORDER BY id';
    CREATE FUNCTION s.find(p_max_price int) RETURNS TABLE (seat_id int) LANGUAGE sql
      AS 'SELECT id FROM s.seat WHERE price <= p_max_price ORDER BY id';
    CREATE FUNCTION s.pages() RETURNS TABLE (http_status_code int, response_text text, "json" text) LANGUAGE sql
      AS $$ SELECT 404, 'gone', 'not { json' $$;
    CREATE FUNCTION s.echo(p_text text) RETURNS text IMMUTABLE RETURN p_text;
    CREATE FUNCTION s.order_get(p_lines text) RETURNS TABLE (id int, lines text) LANGUAGE sql AS 'SELECT 1, p_lines';
    CREATE FUNCTION s.order_save(p_lines s.line[]) RETURNS SETOF s.line LANGUAGE sql AS 'SELECT * FROM unnest(p_lines)';
    CREATE FUNCTION s.sum_ids(p_ids s.id[]) RETURNS int STABLE LANGUAGE sql AS 'SELECT sum(id)::int FROM unnest(p_ids)';
    CREATE FUNCTION s.report(p_year int, OUT first refcursor, OUT second refcursor, OUT row_total int) LANGUAGE plpgsql AS $$ BEGIN
      OPEN first FOR SELECT p_year AS the_year; row_total := 7;
      IF p_year > 2000 THEN OPEN second FOR SELECT 'x' AS note WHERE false; END IF; END $$;
    CREATE PROCEDURE s.twice(p_number int, OUT doubled int) LANGUAGE sql AS 'SELECT p_number * 2';
    CREATE FUNCTION s.seat_add(p_id int, p_label text, p_price int) RETURNS void LANGUAGE sql AS 'INSERT INTO s.seat VALUES (p_id, p_label, p_price)';
    CREATE FUNCTION s.seat_remove(p_id int) RETURNS void LANGUAGE sql AS 'DELETE FROM s.seat WHERE id = p_id';
    CREATE FUNCTION s.fail(p_how int) RETURNS void LANGUAGE plpgsql AS $$ BEGIN
      IF p_how IN (1, 2) THEN RAISE 'No seats left'; END IF;
      IF p_how = 3 THEN RAISE 'No such seat' USING ERRCODE = 'P0002'; END IF;
      IF p_how = 4 THEN RAISE 'Pay first' USING ERRCODE = '50402'; END IF;
      PERFORM 1 / (p_how - 5); EXECUTE 'SELECT * FROM s.secret_table'; END $$;
    CREATE FUNCTION s.exact(p_big bigint, p_amount numeric, p_at timestamp, p_bytes bytea)
      RETURNS TABLE (big bigint, amount numeric, at timestamp, bytes bytea) LANGUAGE sql AS 'SELECT p_big, p_amount, p_at, p_bytes';`,
  mssql: `
    CREATE SCHEMA s
    GO
    CREATE TABLE s.seat (id int CONSTRAINT seat_pk PRIMARY KEY, label nvarchar(20) NOT NULL, price int CONSTRAINT price_above_zero CHECK (price > 0));
    CREATE TABLE s.ticket (seat_id int CONSTRAINT ticket_seat REFERENCES s.seat (id));
    INSERT s.seat VALUES (1, 'aisle', 10), (2, 'window', 12); INSERT s.ticket VALUES (2);
    CREATE TYPE s.line AS TABLE (sku varchar(4), qty int);
    CREATE TYPE s.id AS TABLE (id int);
    GO
    CREATE FUNCTION s.total(@A int, @B int = 10) RETURNS int AS BEGIN RETURN @A + @B END
    GO
    EXEC sp_addextendedproperty N'MS_Description', N'Adds two numbers.', N'SCHEMA', N's', N'FUNCTION', N'total'
    GO
    CREATE FUNCTION s.seats(@MaxPrice int) RETURNS @found TABLE (seat_id int, label nvarchar(20)) AS BEGIN
      INSERT @found SELECT id, label FROM s.seat WHERE price <= @MaxPrice ORDER BY id; RETURN END
    GO
    CREATE PROCEDURE s.find @MaxPrice int AS SELECT id AS SeatID FROM s.seat WHERE price <= @MaxPrice ORDER BY id
    GO
    CREATE PROCEDURE s.pages AS SELECT 404 AS HttpStatusCode, 'gone' AS ResponseText, 'not { json' AS json
    GO
    CREATE FUNCTION s.echo(@Text nvarchar(max)) RETURNS nvarchar(max) AS BEGIN RETURN @Text END
    GO
    CREATE PROCEDURE s.order_get @Lines nvarchar(max) AS SELECT 1 AS Id, @Lines AS Lines
    GO
    CREATE PROCEDURE s.order_save @Lines s.line READONLY AS SELECT * FROM @Lines
    GO
    CREATE FUNCTION s.sum_ids(@Ids s.id READONLY) RETURNS int AS BEGIN RETURN (SELECT SUM(id) FROM @Ids) END
    GO
    CREATE PROCEDURE s.report @Year int, @RowTotal int OUTPUT AS
      SELECT @Year AS TheYear; SET @RowTotal = 7; IF @Year > 2000 SELECT 'x' AS Note WHERE 1 = 0; RETURN 2
    GO
    CREATE PROCEDURE s.twice @Number int, @Doubled int OUTPUT AS SET @Doubled = @Number * 2
    GO
    CREATE PROCEDURE s.seat_add @Id int, @Label nvarchar(20), @Price int AS INSERT s.seat VALUES (@Id, @Label, @Price)
    GO
    CREATE PROCEDURE s.seat_remove @Id int AS DELETE s.seat WHERE id = @Id
    GO
    CREATE PROCEDURE s.fail @How int AS
      IF @How = 1 THROW 50010, 'No seats left', 1;
      IF @How = 2 BEGIN RAISERROR('No seats left', 16, 1); RETURN END;
      IF @How = 3 THROW 50404, 'No such seat', 1;
      IF @How = 4 THROW 50402, 'Pay first', 1;
      IF @How = 5 BEGIN SELECT 1 / (@How - 5); RETURN END;
      EXEC ('SELECT * FROM s.secret_table')
    GO
    CREATE PROCEDURE s.exact @Big bigint, @Amount decimal(25, 5), @At datetime2, @Bytes varbinary(9) AS
      SELECT @Big AS Big, @Amount AS Amount, @At AS [At], @Bytes AS Bytes`,
};

const plain = (verb, path, procedure, more?) => ({ verb, path, procedure, contract: 'plain', ...more });

const definitions = {
  apis: {
    shop: {
      anonymous: true,
      naming: 'camelCase',
      errors: { 50404: 404, P0002: 404, 50402: 418 },
      versions: {
        v1: {
          routines: [
            { match: 's.*' },
            { match: 's.seat_*', response: 'none' },
            { match: 's.pages', response: 'rows' },
            { match: 's.order_save', response: 'rows' },
            { match: 's.exact', response: 'row' },
            { match: 's.twice', response: 'row' },
            { match: 's.order_get', response: 'row', json: ['Lines'] },
            { match: 's.fail', response: 'none', errors: { 50402: 402 } },
          ],
          methods: {
            one: plain('GET', '/seats/{MaxPrice}', 's.find', { response: 'row' }),
            id: plain('GET', '/id?max={MaxPrice}', 's.find', { response: 'value' }),
            put: plain('PUT', '/seats/{MaxPrice}', 's.find', { response: 'rows', naming: 'declared' }),
          },
        },
      },
    },
  },
};

onEachEngine('plain methods', (engine) => {
  const site = usePublished(engine, { sql, definitions, env: { PROCGATE_MAX_ARRAY_LENGTH: '1000' } });
  const api = describedApi(site, '/ws/shop/v1');
  const badBody = (message) => refusal(400, 'InvalidRequestBody', message);
  const badUrl = (message) => refusal(400, 'InvalidQueryString', message);

  test('the document is valid', async () => expectValid(await api.document()));

  test('arguments come from the body or the query, and the rest is their default', async () => {
    expect(await api.post('/s/total', { a: 1, b: 2 })).toMatchObject(answer(3));
    expect(await api.post('/s/total', { a: 1 })).toMatchObject(answer(11));
    expect(await api.post('/s/total', { a: 1, b: null })).toMatchObject(answer(null));
    expect(await api.get('/s/total?a=1&B=5&')).toMatchObject(answer(6));
    expect(await api.post('/s/total?a=1', { b: 3 }, { isUntyped: true })).toMatchObject(answer(4));
  });

  test('a missing, unknown, doubled or unfit argument is named', async () => {
    expect(await api.post('/s/total', { b: 1 })).toMatchObject(badBody('a is required.'));
    expect(await api.post('/s/total')).toMatchObject(badBody('a is required.'));
    expect(await api.get('/s/total')).toMatchObject(badUrl('a is required.'));
    expect(await api.post('/s/total', { a: 1, c: 1 })).toMatchObject(
      badBody('c is not an argument of this method, which takes (a, b?).'),
    );
    expect(await api.get('/s/total?a=1&c=1')).toMatchObject(badUrl(expect.stringMatching(/^c is not an/)));
    expect(await api.get('/s/total?a=1&a=1')).toMatchObject(badUrl('a may be given only once.'));
    expect(await api.post('/s/total?a=1', { a: 2 })).toMatchObject(
      badBody('a is given twice, with different values.'),
    );
    expect(await api.get('/s/total?a=x')).toMatchObject(badUrl(expect.stringMatching(/^a must be a whole/)));
    expect(await api.post('/s/total', { a: [1] })).toMatchObject(badBody('a must be a single value.'));
    expect(await api.post('/s/total', [1])).toMatchObject(badBody('The body must be a JSON object.'));
  });

  test('a set is an array, also when it is empty', async () => {
    expect(await api.get('/s/seats?maxPrice=10')).toMatchObject(answer([{ seatId: 1, label: 'aisle' }]));
    expect((await api.get('/s/seats?maxPrice=0')).text).toBe('[]');
    const { items } = await api.resultOf('/s/seats', 'get');
    expect(items.properties).toMatchObject({
      seatId: { format: 'int32' },
      label: { type: ['string', 'null'] },
    });
  });

  test('no column is special', async () => {
    expect(await api.post('/s/pages')).toMatchObject(
      answer([{ httpStatusCode: 404, responseText: 'gone', json: 'not { json' }]),
    );
  });

  test('sets have one shape, whatever a call returned', async () => {
    const rest = { output: { rowTotal: 7 }, ...engine.pick({ postgres: {}, mssql: { returnValue: 2 } }) };
    expect((await api.post('/s/report', { year: 1999 })).json).toEqual({
      resultSets: [[{ theYear: 1999 }]],
      ...rest,
    });
    expect((await api.post('/s/report', { year: 2024 })).json).toEqual({
      resultSets: [[{ theYear: 2024 }], []],
      ...rest,
    });
  });

  test('response makes a row, a value or nothing of the result', async () => {
    expect((await api.post('/s/twice', { number: 4 })).json).toEqual({ doubled: 8 });
    expect((await api.get('/seats/10')).json).toEqual({ seatId: 1 });
    expect(await api.get('/seats/0')).toMatchObject(refusal(404, 'NotFound', 'Nothing was found.'));
    expect((await api.get('/id?max=10')).text).toBe('1');
    expect((await api.get('/id?max=0')).text).toBe('null');
    expect(await api.get('/id?max=x')).toMatchObject(badUrl(expect.stringMatching(/^max must be/)));
    for (const several of ['/seats/99', '/id?max=99']) {
      const response = await api.get(several);
      expect(response.status).toBe(500);
      await expect.poll(() => site.logOf(response)).toContain('broke its contract');
    }
    expect((await api.post('/s/seat_add', { id: 3, label: 'new', price: 500 })).status).toBe(204);
  });

  test('the nearest naming wins, and the ID in a path may be repeated in the body', async () => {
    const declared = engine.pick({ postgres: { seat_id: 1 }, mssql: { SeatID: 1 } });
    expect((await api.send('PUT', '/seats/10', { maxPrice: 10 })).json).toEqual([declared]);
  });

  test('values keep every digit, and spare decimals of a second are cut', async () => {
    const body =
      '{"big":9223372036854775807,"amount":12345678901234567890.12345,"at":"2024-06-30T23:59:59.9999999","bytes":"AP8="}';
    expect((await api.post('/s/exact', body)).text.replace(/\.9{7}/, '.999999')).toBe(
      body.replace(/\.9{7}/, '.999999'),
    );
  });

  test('an object given to a text parameter is its JSON text, and json nests a text column', async () => {
    const lines = '[{"unit_price":1.10,"__proto__":[12345678901234567890]}]';
    expect((await api.post('/s/echo', `{"text":${lines}}`, { isUntyped: true })).json).toBe(lines);
    expect((await api.post('/s/order_get', `{"lines":${lines}}`)).text).toBe(`{"id":1,"lines":${lines}}`);
    expect((await api.post('/s/order_get', { lines: null })).json).toEqual({ id: 1, lines: null });
    const broken = await api.post('/s/order_get', { lines: '1},"admin":{' });
    expect(broken.status).toBe(500);
    await expect.poll(() => site.logOf(broken)).toMatch(/must have JSON in lines/i);
  });

  test('a list of objects fills a table, and a bad cell is named by its place', async () => {
    const lines = [
      { sku: `a"\\,`, qty: 1 },
      { sku: '', qty: null },
    ];
    expect((await api.post('/s/order_save', { lines })).json).toEqual(lines);
    expect((await api.post('/s/order_save', { lines: [] })).json).toEqual([]);
    for (const [third, message] of [
      [{ qty: 'x' }, /^lines\[2]\.qty must be a whole number/],
      [{ sku: 'abcde' }, /^lines\[2]\.sku is too long/],
      [{ size: 1 }, /^lines\[2]\.size is not one of sku, qty\.$/],
      [{ qty: 1, QTY: 2 }, /^lines\[2]\.QTY is given twice/],
      [5, /^lines\[2] must be an object/],
    ]) {
      expect(await api.post('/s/order_save', { lines: [...lines, third] })).toMatchObject(
        badBody(expect.stringMatching(message)),
      );
    }
    expect(await api.post('/s/order_save', { lines: {} })).toMatchObject(badBody('lines must be a list.'));
  });

  test('a one-column table takes bare values, in a body or a query', async () => {
    expect((await api.post('/s/sum_ids', { ids: [1, { id: 2 }] })).json).toBe(3);
    expect((await api.get('/s/sum_ids?ids=1&ids=2&ids=4')).json).toBe(7);
    expect((await api.get('/s/sum_ids?ids=5')).json).toBe(5);
    expect((await api.get('/s/sum_ids?ids=[1,5]')).json).toBe(6);
    expect(await api.get('/s/sum_ids?ids=1&ids=x')).toMatchObject(
      badUrl(expect.stringMatching(/^ids\[1] must be/)),
    );
  });

  test('lists and nesting have limits', async () => {
    expect((await api.post('/s/sum_ids', { ids: Array(1000).fill(1) })).json).toBe(1000);
    const tooMany = expect.stringMatching(/^ids has more than the limit of 1000 items/);
    expect(await api.post('/s/sum_ids', { ids: Array(1001).fill(1) })).toMatchObject(badBody(tooMany));
    expect(await api.get(`/s/sum_ids?${'ids=1&'.repeat(1001)}`)).toMatchObject(badUrl(tooMany));
    const nested = (depth) => `{"text":${'['.repeat(depth)}${']'.repeat(depth)}}`;
    expect((await api.post('/s/echo', nested(500), { isUntyped: true })).json).toHaveLength(1000);
    for (const depth of [501, 2_000_000])
      expect(await api.post('/s/echo', nested(depth))).toMatchObject(
        badBody('text is nested more than 500 levels deep.'),
      );
  });

  test("a routine's own error is a 400, a mapped one is as mapped, and any other says nothing", async () => {
    const fail = (how) => api.post('/s/fail', { how });
    expect(await fail(1)).toMatchObject(refusal(400, 'BadRequest', 'No seats left'));
    expect(await fail(2)).toMatchObject(refusal(400, 'BadRequest', 'No seats left'));
    expect(await fail(3)).toMatchObject(refusal(404, 'NotFound', 'No such seat'));
    expect(await fail(4)).toMatchObject(refusal(402, 'PaymentRequired', 'Pay first'));
    for (const how of [5, 6])
      expect(await fail(how)).toMatchObject(refusal(500, 'InternalError', 'An internal error occurred.'));
  });

  test('a violated constraint is named, with none of the values', async () => {
    const violation = async (path, body) => {
      const { status, json } = await api.post(path, body);
      expect(json.ErrorMessage).not.toContain('hidden');
      return `${status} ${json.ErrorCode} ${json.ErrorMessage}`;
    };
    const add = (seat) => violation('/s/seat_add', { id: 9, label: 'hidden', price: 1, ...seat });
    expect(await add({ id: 1 })).toMatch(
      /^409 Conflict The request violates the unique constraint seat_pk\w*\.$/,
    );
    expect(await add({ price: 0 })).toMatch(/^400 BadRequest .* the check constraint price_above_zero\w*\.$/);
    expect(await add({ label: null })).toMatch(/^400 BadRequest .* the NOT NULL constraint on label\.$/);
    expect(await violation('/s/seat_remove', { id: 2 })).toMatch(
      /^409 .* the foreign key constraint ticket_seat\w*\.$/,
    );
  });

  test('the document has comments, defaults, what is required and the errors', async () => {
    const { post, get } = (await api.document()).paths['/s/total'];
    expect([post.operationId, get.operationId]).toEqual(['s.total', 's.total.get']);
    expect(post).toMatchObject({ summary: 'Adds two numbers.', tags: ['s'] });
    expect(post.requestBody.content['application/json'].schema).toMatchObject({
      properties: { a: { type: ['integer', 'null'] }, b: { default: 10 } },
      required: ['a'],
      additionalProperties: false,
    });
    expect(get.parameters).toMatchObject([
      { name: 'a', required: true },
      { name: 'b', required: false },
      { name: 'If-None-Match', in: 'header' },
    ]);
    expect(Object.keys(get.responses)).toEqual(['200', '304', '400', '404', '406', '418', 'default']);
    expect(await api.resultOf('/s/total')).toMatchObject({ type: ['integer', 'null'] });
  });

  test('check has nothing to say', async () => {
    // A T-SQL server on loopback may have no TLS, which gets a note.
    expect((await site.succeed(['check'])).replace(/^Note: .*Encrypt=false.*\n( {2}.*\n)*/i, '')).toBe(
      'Every definition matches its procedures.\n',
    );
  });
});
