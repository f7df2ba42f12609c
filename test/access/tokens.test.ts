import { beforeAll, expect, test, vi } from 'vitest';
import { apiOf, basic } from '../publishing/support.js';
import { next, now, sign, startHandmadeOidc } from '../sign-in/support/handmade-oidc.js';
import { useSignInSite } from '../sign-in/support/site.js';
import { onEachEngine } from '../support/engines.js';
import { AS_ADMIN } from '../support/procgate.js';

const sql = {
  postgres: `
    CREATE FUNCTION who(tenant text) RETURNS TABLE (t text) LANGUAGE sql AS 'SELECT tenant';
    CREATE FUNCTION work(p_action text, p_tenant text) RETURNS TABLE (request_id int, method_name text)
      LANGUAGE sql AS $$ SELECT 1, '' WHERE false $$`,
  mssql: `
    CREATE PROCEDURE who @Tenant nvarchar(50) AS SELECT @Tenant AS t
    GO
    CREATE PROCEDURE work @Action nvarchar(50), @Tenant nvarchar(50) AS
      SELECT 1 AS RequestId, N'' AS MethodName WHERE 1 = 0`,
};
const rule = (provider, require?) => ({ tokens: [{ provider, audience: 'shop', require }] });
const method = (name, more) => ({
  [name]: { verb: 'GET', path: `/${name}`, procedure: 'who', response: 'row', ...more },
});
const keys = { contract: 'plain', bind: { Tenant: 'claim.tid' } };
const REQUIRED = { Tenant: { from: 'claim.tid', required: true } };

onEachEngine('tokens that must open no door', (engine) => {
  let idp;
  const site = useSignInSite(
    engine,
    async () => {
      idp = await startHandmadeOidc(site);
      idp.down.add('late');
      const providerAt = (kind) => [
        kind,
        { protocol: 'oidc', tokensOnly: true, metadataUrl: `${idp.url}/${kind}/discovery` },
      ];
      return Object.fromEntries(['idp', 'late', 'failing'].map(providerAt));
    },
    { PROCGATE_MAX_CLIENT_FAILURES: '1' },
  );
  beforeAll(async () => {
    await site.db.script(sql);
    const open = method('open', { anonymous: true });
    const job = { service: 'peer', procedure: 'work', parameters: { Tenant: null }, ...rule('idp') };
    await site.apply({
      clients: { acme: { secret: 'the secret of acme' } },
      services: { peer: { baseUrl: 'http://127.0.0.1:9', methods: {} } },
      jobs: { work: { ...job, bind: REQUIRED } },
      apis: {
        late: apiOf(open, { ...keys, ...rule('late') }),
        failing: apiOf(open, { ...keys, ...rule('failing') }),
        shop: apiOf(
          {
            ...method('admins', rule('idp', { groups: 'Admins' })),
            ...method('alice', rule('idp', { sub: 'alice' })),
            ...method('gold', rule('idp', { plan: { equals: 'gold' } })),
            ...method('tenant', { ...rule('idp'), bind: REQUIRED }),
          },
          keys,
        ),
      },
    });
    await vi.waitUntil(async () => (await site.server.fetch('/ws/shop/v1/gold')).status === 401, 30_000);
  });

  const bearer = async (claims = {}, signer?) => ({
    authorization: `Bearer ${await sign({ iss: idp.url, aud: 'shop', sub: 'ada', scp: 'x', exp: now() + 300, ...claims }, signer)}`,
  });
  const statusOf = async (path, headers, method = 'GET') =>
    (await site.server.fetch(path, { method, headers: await headers })).status;

  test.each([
    ['admins', { groups: 'Helpdesk Admins' }, { groups: ['Helpdesk', 'Admins'] }],
    ['alice', { sub: 'not alice' }, { sub: 'alice' }],
    ['gold', { plan: 'not gold' }, { plan: 'gold' }],
    ['tenant', {}, { tid: 'a' }],
    ['tenant', { tid: '' }, { tid: 0 }],
    ['tenant', { tid: null }, { tid: 'a' }],
  ])('%s refuses %o and admits %o', async (name, refused, admitted) => {
    expect(await statusOf(`/ws/shop/v1/${name}`, bearer(refused))).toBe(403);
    expect(await statusOf(`/ws/shop/v1/${name}`, bearer(admitted))).toBe(200);
  });

  test('OpenAPI gives the value that equals asks for', async () => {
    const document = await site.server.fetch('/ws/shop/v1/openapi.json', { headers: AS_ADMIN });
    expect((await document.json()).paths['/gold'].get.security).toEqual([{ 'token.idp': ['gold'] }]);
  });

  test("a job's required bind refuses a caller with no value, operators too", async () => {
    const start = (headers) => statusOf('/api/jobs/work/runs', headers, 'POST');
    expect([await start(bearer()), await start(AS_ADMIN)]).toEqual([403, 403]);
    expect(await start(bearer({ tid: 'a' }))).toBeLessThan(300);
  });

  test('an anonymous method answers 503 to a token whose provider is down, and serves strangers', async () => {
    expect(await statusOf('/ws/late/v1/open', bearer({ tid: 'a' }))).toBe(503);
    expect(await statusOf('/ws/late/v1/open', {})).toBe(200);
    idp.down.delete('late');
    const headers = await bearer({ tid: 'a' });
    await expect
      .poll(async () => (await site.server.fetch('/ws/late/v1/open', { headers })).json())
      .toEqual({ t: 'a' });
  });

  test('so it does to a token with a key that is new since its provider went down', async () => {
    expect(await statusOf('/ws/failing/v1/open', bearer())).toBe(200);
    idp.down.add('failing');
    expect(await statusOf('/ws/failing/v1/open', bearer({}, next))).toBe(503);
    expect(await statusOf('/ws/failing/v1/open', bearer({ tid: 'b' }))).toBe(200);
  });

  test('a client that is being slowed is told so, and is not served as a stranger', async () => {
    await statusOf('/ws/late/v1/open', basic('acme', 'wrong'));
    const tries = Array.from({ length: 10 }, () =>
      statusOf('/ws/late/v1/open', basic('acme', 'the secret of acme')),
    );
    expect(await Promise.all(tries)).toContain(429);
  });
});
