import { beforeAll, expect, test, vi } from 'vitest';
import { now, sign, startHandmadeOidc } from '../sign-in/support/handmade-oidc.js';
import { useSignInSite } from '../sign-in/support/site.js';
import { onEachEngine } from '../support/engines.js';
import { ANN, clients } from './consumers.js';
import { connectMcp, errorOf } from './mcp-support.js';

const SQL = {
  postgres: `
    CREATE SCHEMA ops;
    CREATE TABLE things (id text);
    INSERT INTO things VALUES ('a'), ('b');
    CREATE PROCEDURE remove(id text DEFAULT NULL) LANGUAGE sql
      AS $$ DELETE FROM things t WHERE t.id = remove.id OR coalesce(remove.id, '') = '' $$;
    CREATE FUNCTION who(tenant text DEFAULT NULL) RETURNS text LANGUAGE sql AS 'SELECT tenant';
    CREATE FUNCTION ops.restart() RETURNS int LANGUAGE sql AS 'SELECT 1';
    CREATE FUNCTION hush() RETURNS TABLE (http_status_code int) LANGUAGE sql AS 'SELECT 204';`,
  mssql: `
    CREATE SCHEMA ops
    GO
    CREATE TABLE things (id nvarchar(9));
    INSERT things VALUES ('a'), ('b');
    GO
    CREATE PROCEDURE remove @id nvarchar(9) = NULL AS DELETE things WHERE id = @id OR ISNULL(@id, '') = ''
    GO
    CREATE FUNCTION who (@tenant nvarchar(9) = NULL) RETURNS nvarchar(9) AS BEGIN RETURN @tenant END
    GO
    CREATE FUNCTION ops.restart () RETURNS int AS BEGIN RETURN 1 END
    GO
    CREATE PROCEDURE hush AS SELECT 204 AS HttpStatusCode`,
};

onEachEngine('MCP allows what HTTP allows', (engine) => {
  let idp;
  const site = useSignInSite(engine, async () => {
    idp = await startHandmadeOidc(site);
    return { idp: idp.definition('idp', { clientId: 'shop', procedure: site.oidcProcedure }) };
  });
  const who = (name, more) => ({ verb: 'POST', path: `/${name}`, procedure: 'who', ...more });
  const remove = { verb: 'DELETE', path: '/things/{id}', procedure: 'remove' };
  const signIn = { tokens: [{ provider: 'idp', audience: 'shop', signIn: true }] };
  const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
  beforeAll(async () => {
    await site.db.script(SQL);
    const api = { mcp: true, contract: 'plain', clients: ['ann'] };
    const methods = {
      remove,
      open: who('open', { anonymous: true, responseSchema: ref('Name') }),
      bound: who('bound', { anonymous: true, bind: { tenant: 'client' } }),
      needy: who('needy', { anonymous: true, bind: { tenant: { from: 'client', required: true } } }),
      staff: who('staff', signIn),
      operators: who('operators', { roles: ['Operator'] }),
    };
    await site.apply({
      clients,
      apis: {
        shop: {
          ...api,
          description: 'For partners only.',
          schemas: { Name: ref('Text'), Text: { type: ['string', 'null'] }, Unrelated: { type: 'object' } },
          versions: { v1: { methods } },
        },
        console: {
          ...api,
          versions: {
            v1: {
              routines: [
                { match: 'ops.*', roles: ['Operator'] },
                { match: 'sso.nothing', ...signIn },
              ],
            },
          },
        },
        hushed: { ...api, errorProcedure: 'hush', versions: { v1: { methods: { remove } } } },
      },
    });
    await vi.waitUntil(async () => (await site.server.fetch('/ws/shop/v1/docs')).status === 401, 30_000);
  });
  const connect = (headers?, api = 'shop') => connectMcp(`${site.url}/ws/${api}/v1/mcp`, headers);
  const toolsOf = async (client) =>
    Object.fromEntries((await client.listTools()).tools.map((tool) => [tool.name, tool]));

  test('what stands in the path is required, whatever its default', async () => {
    const client = await connect(ANN);
    expect((await toolsOf(client)).remove.inputSchema).toMatchObject({
      required: ['id'],
      properties: { id: { type: 'string' } },
    });
    const call = async (given) => errorOf(await client.callTool({ name: 'remove', arguments: given }));
    for (const given of [undefined, {}, { id: null }, { ID: '' }])
      expect(await call(given)).toBe('id is required.');
    expect(await call({ ID: 'a' })).toBe(false);
    expect(await site.db.query('SELECT id FROM things')).toEqual([{ id: 'b' }]);
  });

  test('a token that is a user to one method is not shown those to which it is nobody', async () => {
    const token = await sign({
      iss: idp.url,
      aud: 'shop',
      sub: 'cy',
      scp: 'Open',
      roles: ['operators'],
      exp: now() + 300,
    });
    const headers = { authorization: `Bearer ${token}` };
    const statusOf = async (path) =>
      (await site.server.fetch(`/ws/${path}`, { method: 'POST', headers })).status;
    expect(await statusOf('shop/v1/staff')).toBe(200);
    expect([await statusOf('shop/v1/operators'), await statusOf('console/v1/ops/restart')]).toEqual([
      401, 401,
    ]);

    const client = await connect(headers);
    expect(Object.keys(await toolsOf(client))).toEqual(['open', 'bound', 'staff']);
    await expect(client.callTool({ name: 'operators' })).rejects.toThrow('no tool named operators');
    const document = await (await site.server.fetch('/ws/console/v1/openapi.json', { headers })).json();
    expect(document.paths).toEqual({});
  });

  test("a stranger gets an open method's tool, and nothing else of a closed API's documentation", async () => {
    const stranger = await connect();
    expect(Object.keys((await toolsOf(stranger)).open.outputSchema.$defs)).toEqual(['Name', 'Text']);
    expect(stranger.getInstructions()).toBeUndefined();
    expect((await connect(ANN)).getInstructions()).toBe('For partners only.');
  });

  test('a bound parameter is filled for each caller, and cannot be sent under any spelling', async () => {
    const call = (client, given) => client.callTool({ name: 'bound', arguments: given });
    const [ann, stranger] = [await connect(ANN), await connect()];
    expect((await call(ann)).structuredContent).toEqual({ result: 'ann' });
    expect((await call(stranger)).structuredContent).toEqual({ result: null });
    for (const key of ['tenant', 'TENANT', 'p_tenant'])
      expect(errorOf(await call(stranger, { [key]: 'ann' }))).toBe(`${key} cannot be set by a caller.`);
  });

  test('a tool is not for a caller who has no value for a required bind', async () => {
    const call = (client) => client.callTool({ name: 'needy' });
    expect((await call(await connect(ANN))).structuredContent).toEqual({ result: 'ann' });
    expect(await toolsOf(await connect())).not.toHaveProperty('needy');
    await expect(call(await connect())).rejects.toThrow('no tool named needy');
  });

  test('a failure is an error, whatever the error procedure makes of it', async () => {
    const client = await connect(ANN, 'hushed');
    expect(await client.callTool({ name: 'remove', arguments: { other: 1 } })).toMatchObject({
      isError: true,
    });
  });
});
