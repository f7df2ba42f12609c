import { createServer } from 'node:http';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { now, sign, startHandmadeOidc } from '../sign-in/support/handmade-oidc.js';
import { useSignInSite } from '../sign-in/support/site.js';
import { onEachEngine } from '../support/engines.js';
import { listen } from './scenarios.js';

const SQL = {
  postgres: `CREATE FUNCTION work(p_action text, p_tenant jsonb) RETURNS TABLE (request_id int, method_name text)
    LANGUAGE sql AS $$ SELECT 1, 'Get' WHERE p_action = 'GetRequests' $$`,
  mssql: `CREATE PROCEDURE work @Action nvarchar(50), @Tenant nvarchar(max) AS
    IF @Action = 'GetRequests' SELECT 1 AS RequestId, 'Get' AS MethodName`,
};
const SOURCES = { one: 'claim.tid', all: 'claims' };

onEachEngine('runs of one subject in two tenants', (engine) => {
  let idp, silent;
  const site = useSignInSite(engine, async () => {
    idp = await startHandmadeOidc(site);
    return { idp: { protocol: 'oidc', tokensOnly: true, metadataUrl: `${idp.url}/idp/discovery` } };
  });
  beforeAll(async () => {
    silent = await listen(createServer());
    await site.db.script(SQL);
    const job = (source) => ({
      service: 'silent',
      procedure: 'work',
      overlap: 'skip',
      parameters: { Tenant: null },
      tokens: [{ provider: 'idp', audience: 'shop' }],
      bind: { Tenant: source },
    });
    await site.apply({
      services: { silent: { baseUrl: silent.url, methods: { Get: {} } } },
      jobs: { one: job(SOURCES.one), all: job(SOURCES.all) },
    });
    await vi.waitUntil(async () => (await ask('10', 'GET', 'jobs/one')).status === 200, 30_000);
  });
  afterAll(() => silent?.close());

  let issued = 0;
  async function ask(tid, method, path) {
    const claims = {
      iss: idp.url,
      aud: 'shop',
      sub: 'ada',
      client_id: 'app',
      exp: now() + 300,
      jti: String(++issued),
      tid,
    };
    const headers = { authorization: `Bearer ${await sign(claims)}` };
    const response = await site.server.fetch(`/api/${path}`, { method, headers });
    return { status: response.status, body: await response.json() };
  }

  test.for(Object.entries(SOURCES))('are kept apart by the job %s, which binds %s', async ([job]) => {
    const { status, body: run } = await ask('10', 'POST', `jobs/${job}/runs`);
    expect(status).toBe(202);
    const seenBy = async (tid) => [
      (await ask(tid, 'GET', `runs?job=${job}`)).body.items.length,
      (await ask(tid, 'GET', `runs/${run.id}`)).status,
      (await ask(tid, 'POST', `jobs/${job}/runs`)).status,
      (await ask(tid, 'POST', `runs/${run.id}/cancel`)).status < 300,
    ];
    for (const other of ['20', undefined]) expect(await seenBy(other)).toEqual([0, 404, 409, false]);
    expect(await seenBy('10')).toEqual([1, 200, 202, true]);
  });
});
