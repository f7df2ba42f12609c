import { beforeAll, expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { signedInUser } from '../support/signed-in.js';
import { answer, describedApi } from './described.js';
import { basic, refusal, usePublished } from './support.js';

const sql = {
  postgres: `
    CREATE FUNCTION context(p_user_id int, p_user_name text, p_caller text, p_trace text, p_tenant_id int DEFAULT 7, p_note text DEFAULT NULL)
      RETURNS TABLE (who int, name text, caller text, trace text, tenant int) LANGUAGE sql AS 'SELECT $1, $2, $3, $4, $5';
    CREATE FUNCTION orders_of(p_user_id int) RETURNS TABLE (owner_id int) LANGUAGE sql AS 'SELECT $1';
    CREATE TABLE seat (id int PRIMARY KEY); INSERT INTO seat VALUES (1);
    CREATE FUNCTION book(p_id int DEFAULT NULL) RETURNS void LANGUAGE plpgsql AS $$ BEGIN
      IF p_id = 0 THEN RAISE 'No seats left'; END IF;
      IF p_id < 0 THEN RAISE 'No such seat' USING ERRCODE = '50404'; END IF;
      INSERT INTO seat VALUES (p_id); END $$;
    CREATE FUNCTION explain(p_error_code text, p_error_message text, p_http_status_code int) RETURNS TABLE (response_json json)
      LANGUAGE sql AS $$ SELECT json_build_object('told', concat_ws(' ', $3, $1, $2)) $$;`,
  mssql: `
    CREATE PROCEDURE context @UserID int, @UserName nvarchar(99), @Caller nvarchar(99), @Trace varchar(36), @Tenant_Id int = 7, @Note nvarchar(9) = NULL AS
      SELECT @UserID AS who, @UserName AS name, @Caller AS caller, @Trace AS trace, @Tenant_Id AS tenant
    GO
    CREATE PROCEDURE orders_of @UserID int AS SELECT @UserID AS owner_id
    GO
    CREATE TABLE seat (id int PRIMARY KEY); INSERT seat VALUES (1);
    GO
    CREATE PROCEDURE book @Id int = NULL AS
      IF @Id = 0 THROW 50010, 'No seats left', 1;
      IF @Id < 0 THROW 50404, 'No such seat', 1;
      INSERT seat VALUES (@Id)
    GO
    CREATE PROCEDURE explain @ErrorCode nvarchar(99), @ErrorMessage nvarchar(max), @HttpStatusCode int AS
      SELECT (SELECT CONCAT(@HttpStatusCode, ' ', @ErrorCode, ' ', @ErrorMessage) AS told FOR JSON PATH, WITHOUT_ARRAY_WRAPPER) AS ResponseJson`,
};

const post = (path, procedure, more?) => ({
  verb: 'POST',
  path,
  procedure,
  body: 'json',
  response: 'row',
  ...more,
});
const apiUnder = (contract) => ({
  contract,
  clients: ['partner'],
  roles: ['Clerk'],
  bind: {
    UserId: 'user.id',
    UserName: 'user.name',
    Caller: 'client',
    Trace: 'traceId',
    TenantId: 'header.X-Tenant',
  },
  errors: { 50404: 404 },
  versions: {
    v1: {
      methods: {
        context: post('/context', 'context'),
        orders: {
          verb: 'GET',
          path: '/orders/{UserId}',
          procedure: 'orders_of',
          response: 'row',
          bind: { UserId: 'request' },
          naming: 'camelCase',
        },
        posted: post('/orders', 'orders_of', { bind: { user_id: 'request' }, naming: 'camelCase' }),
        book: post('/book', 'book'),
      },
    },
  },
});

const definitions = {
  clients: { partner: { secret: 'secret' } },
  apis: {
    plain: apiUnder('plain'),
    reserved: apiUnder('reserved'),
    explained: { ...apiUnder('plain'), errorProcedure: 'explain' },
    careless: {
      anonymous: true,
      versions: {
        v1: {
          methods: {
            book: { verb: 'POST', path: '/book', procedure: 'book' },
            list: { verb: 'GET', path: '/orders', procedure: 'orders_of' },
          },
        },
      },
    },
  },
};

onEachEngine('bind, naming and errors', (engine) => {
  const site = usePublished(engine, { sql, definitions });
  const partner = basic('partner', 'secret');
  let clerk;
  beforeAll(async () => void (clerk = await signedInUser(site.db, { role: 'Clerk' })));

  for (const contract of ['plain', 'reserved']) {
    const api = describedApi(site, `/ws/${contract}/v1`, partner);
    const asClerk = (path, method = 'GET') =>
      site.send(`/ws/${contract}/v1${path}`, { method, headers: clerk.headers });

    test(`${contract}: bound parameters are filled from their sources, or left to their defaults`, async () => {
      const ofClient = await api.post('/context', {}, { headers: { 'x-tenant': '3' } });
      const trace = ofClient.headers['x-trace-id'];
      expect(ofClient).toMatchObject(answer({ who: null, name: null, caller: 'partner', trace, tenant: 3 }));
      expect(ofClient.headers.vary).toContain('X-Tenant');
      expect(await asClerk('/context', 'POST')).toMatchObject(
        answer({ who: clerk.userId, name: clerk.username, caller: null, tenant: 7 }),
      );
    });

    test(`${contract}: a caller cannot send one, under any spelling`, async () => {
      for (const name of ['UserId', 'userid', 'user_id', 'Tenant_Id', 'caller']) {
        expect([name, (await api.post('/context', { [name]: 1 })).status]).toEqual([name, 400]);
        expect([name, (await api.post(`/context?${name}=1`)).status]).toEqual([name, 400]);
      }
      expect((await api.post('/context', { Caller: null })).json.ErrorMessage).toBe(
        'Caller cannot be set by a caller.',
      );
      const { parameters, requestBody } = (await api.document()).paths['/context'].post;
      expect(parameters.filter(({ name }) => name !== 'Idempotency-Key')).toMatchObject([
        { name: 'X-Tenant', in: 'header' },
      ]);
      expect(Object.keys(requestBody.content['application/json'].schema.properties)).toEqual([
        expect.stringMatching(/note/i),
      ]);
    });

    test(`${contract}: a header that does not fit is named`, async () => {
      expect(await api.post('/context', {}, { headers: { 'x-tenant': 'x' } })).toMatchObject(
        refusal(400, 'BadRequest', expect.stringMatching(/^The header X-Tenant must be a whole number/)),
      );
    });

    test(`${contract}: request leaves UserId to the caller, even to one who is signed in`, async () => {
      expect((await asClerk('/orders/9001')).json).toEqual({ ownerId: 9001 });
      expect((await api.post('/orders', { userId: 5 })).json).toEqual({ ownerId: 5 });
      expect((await api.get('/orders/x')).status).toBe(400);
    });

    test(`${contract}: errors maps a failure, and a routine that returns nothing is a 204`, async () => {
      expect(await api.post('/book', { id: -1 }, { isUntyped: true })).toMatchObject(
        refusal(404, 'NotFound', 'No such seat'),
      );
      const statuses = await Promise.all([0, 1].map(async (id) => (await api.post('/book', { id })).status));
      expect(statuses).toEqual(contract === 'plain' ? [400, 409] : [500, 500]);
      expect((await api.post('/book', { id: contract.length }, { isUntyped: true })).status).toBe(204);
    });
  }

  test('the error procedure is given what the caller would be told', async () => {
    const book = (id) =>
      site.send('/ws/explained/v1/book', { method: 'POST', headers: partner, body: JSON.stringify({ id }) });
    expect(await book(0)).toMatchObject({ status: 400, json: { told: '400 BadRequest No seats left' } });
    expect((await book(1)).json.told).toMatch(
      /^409 Conflict The request violates the unique constraint \w+\.$/,
    );
  });

  test('a reserved method that drops a body or its rows is warned of, by check, apply and once in the log', async () => {
    const [checked, applied] = [await site.run(['check']), await site.run(['apply', 'procgate.yaml'])];
    expect([checked.code, applied.code]).toEqual([0, 0]);
    for (const output of [checked.stdout, applied.stderr]) {
      // The other APIs have binds that miss some of their routines.
      expect(output.split('\n').filter((line) => /^Warning(?!.*\.bind\.)/.test(line))).toEqual([
        expect.stringMatching(/careless.*book is given nothing of a request's body\. .* add body: json\.$/),
        expect.stringMatching(/careless.*orders_of returns rows that are not sent\. .* add response: rows/),
      ]);
    }
    let last;
    for (let turn = 0; turn < 2; turn++)
      last = await site.send('/ws/careless/v1/book', { method: 'POST', body: '{"id":99}' });
    await expect.poll(() => site.logOf(last)).not.toBe('');
    expect(site.server.output().match(/is sent a body that it is not given/g)).toHaveLength(1);
  });
});
