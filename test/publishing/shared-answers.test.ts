import { randomUUID } from 'node:crypto';
import { afterAll, expect, test } from 'vitest';
import { now, sign, startHandmadeOidc } from '../sign-in/support/handmade-oidc.js';
import { connect, onEachEngine } from '../support/engines.js';
import { AS_ADMIN } from '../support/procgate.js';
import { ANN, clients, useConsumers } from './consumers.js';
import { apiOf, refusal } from './support.js';

/** `page` and `login` wait at the gate for as long as a test holds its row. */
const SQL = {
  postgres: `
    CREATE TABLE gate (passed int); INSERT INTO gate VALUES (0);
    CREATE FUNCTION page(status int, name text, value text)
    RETURNS TABLE (response_json text, http_status_code int, http_header_name text, http_header_value text) LANGUAGE sql AS $$
      UPDATE gate SET passed = passed + 1; SELECT to_json(gen_random_uuid())::text, status, name, value $$;
    CREATE FUNCTION login(password text) RETURNS int LANGUAGE plpgsql AS $$ BEGIN
      UPDATE gate SET passed = passed + 1; RAISE EXCEPTION 'Not %', password; END $$;
    CREATE FUNCTION mine(claims text) RETURNS TABLE (said text, call uuid) LANGUAGE sql AS 'SELECT claims, gen_random_uuid()';`,
  mssql: `
    CREATE TABLE gate (passed int); INSERT gate VALUES (0);
    GO
    CREATE PROCEDURE page @status int, @name nvarchar(50), @value nvarchar(50) AS
      UPDATE gate SET passed = passed + 1;
      SELECT CONCAT('"', CAST(NEWID() AS varchar(36)), '"') AS ResponseJson; SELECT @status AS HttpStatusCode;
      SELECT @name AS HttpHeaderName, @value AS HttpHeaderValue
    GO
    CREATE PROCEDURE login @password nvarchar(50) AS UPDATE gate SET passed = passed + 1; RAISERROR('Not %s', 16, 1, @password)
    GO
    CREATE PROCEDURE mine @claims nvarchar(max) AS SELECT @claims AS said, NEWID() AS call`,
};

onEachEngine('An answer that is given again', (engine) => {
  let idp;
  const peers = [];
  afterAll(() => peers.forEach((peer) => peer.stop()));
  const mine = {
    path: '/mine',
    procedure: 'mine',
    contract: 'plain',
    response: 'row',
    bind: { claims: 'claims' },
  };
  const site = useConsumers(engine, {
    sql: SQL,
    async definitions() {
      idp = await startHandmadeOidc({ peers });
      const provider = (kind, more = {}) => ({
        protocol: 'oidc',
        tokensOnly: true,
        metadataUrl: `${idp.url}/${kind}/discovery`,
        ...more,
      });
      const tokens = ['idp', 'entra'].map((name) => ({ provider: name, audience: 'shop' }));
      const page = {
        verb: 'GET',
        path: '/page?status={status}&name={name}&value={value}',
        procedure: 'page',
        cache: '1h',
      };
      const login = { verb: 'GET', path: '/login', procedure: 'login', contract: 'plain', cache: '1h' };
      return {
        clients,
        identityProviders: { idp: provider('idp'), entra: provider('common', { tenants: ['a', 'b'] }) },
        apis: {
          open: apiOf({ page, login }),
          closed: apiOf({ page }, { clients: ['ann'] }),
          shop: apiOf(
            { post: { verb: 'POST', ...mine }, get: { verb: 'GET', cache: '1h', ...mine } },
            { tokens },
          ),
        },
      };
    },
  });

  /** Two requests that are both under way before the procedure goes on. */
  async function together(ask) {
    const other = await connect(site.db.url);
    const started = await other.transaction(async (manager) => {
      await manager.query('UPDATE gate SET passed = 0');
      const answers = [ask(), ask()];
      await expect.poll(site.metrics).toMatch(/^procgate_published_requests_in_progress 2/m);
      return answers;
    });
    await other.destroy();
    return Promise.all(started);
  }

  test.each([
    ['open', 200, 'Cache-Control', 'max-age=60', 1],
    ['open', 200, 'Cache-Control', 'max-age=60, Private', 3],
    ['open', 200, 'Cache-Control', 'private="x-name"', 3],
    ['open', 200, 'Vary', 'Accept, *', 3],
    ['open', 200, 'Vary', 'X-Request-Id', 3],
    ['open', 403, 'X-Reason', 'closed', 2],
    ['open', 403, 'Set-Cookie', 'tries=1', 3],
    ['open', 404, 'Cache-Control', 'private', 3],
    ['open', 500, 'Cache-Control', 'no-store', 3],
    ['closed', 200, 'Cache-Control', 'private', 1],
    ['closed', 200, 'Vary', '*', 3],
  ])(
    'in the %s API, a %i with %s: %s is made %i times for two together and one later',
    async (api, status, name, value, calls) => {
      const query = new URLSearchParams({ status, name, value });
      const ask = () => site.send(`/ws/${api}/v1/page?${query}`, { headers: api === 'closed' ? ANN : {} });
      const answers = [...(await together(ask)), await ask()];
      expect(answers.map((answer) => answer.status)).toEqual([status, status, status]);
      expect(new Set(answers.map(({ text }) => text)).size).toBe(calls);
    },
  );

  test("an error that is shared has its secrets masked in each request's log", async () => {
    for (const { headers } of await together(() => site.send('/ws/open/v1/login?password=hunter2-hunter2'))) {
      const { json } = await site.send(`/api/requests?traceId=${headers['x-trace-id']}`, {
        headers: AS_ADMIN,
      });
      expect(json.items).toMatchObject([{ error: expect.stringMatching(/^Not (?!hunter2)/) }]);
    }
  });

  async function ask(method, key, claims) {
    const fresh = { jti: randomUUID(), uti: randomUUID(), iat: now(), exp: now() + 300 };
    const token = await sign({ iss: idp.url, aud: 'shop', sub: 'ada', scope: 'all', ...fresh, ...claims });
    return site.send('/ws/shop/v1/mine', {
      method,
      headers: { authorization: `Bearer ${token}`, 'idempotency-key': key },
    });
  }

  test.each(['tid', 'https://example.com/company'])(
    "one sub never gets another tenant's, named by %s",
    async (claim) => {
      const first = await ask('POST', claim, { [claim]: 'a' });
      expect(JSON.parse(first.json.said)[claim]).toBe('a');
      expect(await ask('POST', claim, { [claim]: 'b' })).toMatchObject(
        refusal(422, expect.any(String), expect.stringContaining('another tenant')),
      );
      expect((await ask('POST', claim, { [claim]: 'a' })).text).toBe(first.text);
      for (const tenant of ['a', 'b'])
        expect(JSON.parse((await ask('GET', '', { [claim]: tenant })).json.said)[claim]).toBe(tenant);
    },
  );

  test('tenants with issuers of their own have keys of their own', async () => {
    for (const tid of ['a', 'b']) {
      const { json } = await ask('POST', 'issuers', { iss: `${idp.url}/${tid}/v2.0`, tid });
      expect(JSON.parse(json.said).tid).toBe(tid);
    }
  });

  test('a key that version 0.2.0 stored without its claims is neither replayed nor run again', async () => {
    expect((await ask('POST', 'old', { tid: 'a' })).status).toBe(200);
    await site.db.query({
      postgres: 'UPDATE procgate_private.idempotency_key SET context_hash = NULL',
      mssql: 'UPDATE Procgate.IdempotencyKey SET ContextHash = NULL',
    });
    expect(await ask('POST', 'old', { tid: 'b' })).toMatchObject(
      refusal(409, 'OutcomeUnknown', expect.stringContaining('earlier version')),
    );
  });
});
