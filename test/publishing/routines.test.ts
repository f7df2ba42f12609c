import { beforeAll, expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { AS_ADMIN } from '../support/procgate.js';
import { signedInUser } from '../support/signed-in.js';
import { basic, usePublished } from './support.js';

/** A routine that gives its own name, and that may write. */
const creating = (name, parameter = '') => ({
  postgres: `CREATE FUNCTION ${name}(${parameter}) RETURNS TABLE (name text) LANGUAGE sql AS $$ SELECT '${name}' $$;`,
  mssql: `CREATE PROCEDURE ${name} ${parameter && `@${parameter}`} AS SELECT '${name}' AS name\nGO\n`,
});
const NAMES = [
  ...[
    'list',
    'list_internal',
    'listXinternal',
    'admin_purge',
    'named',
    'taken',
    'sign_in',
    'import',
    'explain',
  ].map((name) => `sales.${name}`),
  ...['reports.GetYear', 'reports.GetSecret', 'reports.purge', 'salesx.list', 'extra.one'],
];
const ROUTINES = [...NAMES.map((name) => creating(name)), creating('sales.orders_of', 'UserID int')];
const SCHEMAS = ['sales', 'salesx', 'reports', 'extra'];
const sql = {
  postgres: [
    ...SCHEMAS.map((name) => `CREATE SCHEMA ${name};`),
    ...ROUTINES.map(({ postgres }) => postgres),
    'CREATE FUNCTION sales.pure() RETURNS int IMMUTABLE RETURN 1;',
  ].join('\n'),
  mssql: [
    ...SCHEMAS.map((name) => `CREATE SCHEMA ${name}\nGO\n`),
    ...ROUTINES.map(({ mssql }) => mssql),
    'CREATE FUNCTION sales.pure() RETURNS int AS BEGIN RETURN 1 END',
  ].join(''),
};

const shop = {
  title: '<Shop>',
  clients: ['partner'],
  versions: {
    v1: {
      routines: [
        { match: 'sales.admin_*', roles: ['Manager'] },
        { match: 'SALES.*', except: ['sales.*_internal'] },
        { match: '[reports].Get*', roles: ['Analyst'], response: 'rows', verb: 'GET' },
        { match: 'reports.*Secret', roles: ['Manager'] },
        { match: 'salse.*' },
      ],
      methods: {
        named: { verb: 'GET', path: '/named', procedure: 'Sales.Named', response: 'rows' },
        squatter: { verb: 'POST', path: '/sales/taken', procedure: 'extra.one', response: 'rows' },
      },
    },
    v2: { inherits: 'v1', routines: [{ match: 'sales.*', except: ['sales.list*'] }, { match: 'salesx.*' }] },
  },
};
const definitions = {
  clients: { partner: { secret: 'secret' }, other: { secret: 'secret' } },
  apis: {
    shop,
    everything: { versions: { v1: { routines: [{ match: '*.*' }] } } },
    open: { anonymous: true, errorProcedure: 'sales.explain', versions: { v1: {} } },
  },
  identityProviders: {
    idp: {
      protocol: 'oidc',
      metadataUrl: 'http://127.0.0.1:1/',
      clientId: 'c',
      clientSecret: 's',
      procedure: 'sales.sign_in',
    },
  },
  services: { far: { baseUrl: 'http://127.0.0.1:1', methods: {} } },
  jobs: { import: { service: 'far', procedure: 'sales.import', mode: 'batch' } },
};

onEachEngine('routines', (engine) => {
  const site = usePublished(engine, { sql, definitions });
  const partner = basic('partner', 'secret');
  const send = (method, path, headers = partner) => site.send(`/ws/${path}`, { method, headers });
  const statusOf = async (method, path, headers?) => (await send(method, `shop/${path}`, headers)).status;
  const pathsFor = async (version, headers) =>
    Object.keys((await send('GET', `${version}/openapi.json`, headers)).json.paths)
      .map((path) => path.toLowerCase())
      .sort();
  let analyst, manager;
  beforeAll(async () => {
    analyst = (await signedInUser(site.db, { role: 'Analyst' })).headers;
    manager = (await signedInUser(site.db, { role: 'Manager' })).headers;
  });

  test('each match is a POST at its schema and name, in any case', async () => {
    for (const path of ['sales/list', 'Sales/LIST/', 'sales/l%69st'])
      expect((await send('POST', `shop/v1/${path}`)).text).toContain('"name":"sales.list"');
    for (const path of [
      'sales/list/x',
      'sales/list//',
      'sales%2Flist',
      'sales/',
      'sales/l_st',
      'sales/list()',
    ])
      expect([path, await statusOf('POST', `v1/${path}`)]).toEqual([path, 404]);
  });

  test('only what cannot write takes a GET too, unless the entry names a verb', async () => {
    expect(await send('GET', 'shop/v1/sales/list')).toMatchObject({
      status: 405,
      headers: { allow: 'POST, OPTIONS' },
    });
    expect((await send('GET', 'shop/v1/sales/pure')).text).toBe('1');
    expect((await send('OPTIONS', 'shop/v1/sales/pure')).headers.allow).toBe('GET, POST, HEAD, OPTIONS');
    expect((await send('GET', 'shop/v1/reports/getyear', analyst)).json).toEqual([
      { name: 'reports.GetYear' },
    ]);
    expect(await statusOf('POST', 'v1/reports/getyear', analyst)).toBe(405);
  });

  test('nothing is published that a pattern did not match', async () => {
    for (const path of ['sales/list_internal', 'salesx/list', 'reports/purge', 'extra/one'])
      expect([path, await statusOf('POST', `v1/${path}`, AS_ADMIN)]).toEqual([path, 404]);
    expect(await statusOf('POST', 'v1/sales/listXinternal')).toBe(200);
  });

  test("not even *.* matches Procgate's routines, or those for sign-in, jobs and errors", async () => {
    const expected = [...NAMES, 'sales.pure'].filter((name) => !/sign_in|import|explain/.test(name));
    expect(await pathsFor('everything/v1', AS_ADMIN)).toEqual(
      expected.map((name) => `/${name.replace('.', '/').toLowerCase()}`).sort(),
    );
    const own = engine.pick({ postgres: 'procgate/role_ensure', mssql: 'SoftadminApi/Role_Ensure' });
    for (const path of [own, 'sales/sign_in', 'sales/import', 'sales/explain'])
      expect([path, (await send('POST', `everything/v1/${path}`, AS_ADMIN)).status]).toEqual([path, 404]);
  });

  test('a routine that a method names is served there alone', async () => {
    expect([await statusOf('GET', 'v1/named'), await statusOf('POST', 'v1/sales/named')]).toEqual([200, 404]);
  });

  test('callers are those of the narrowest entry, or else of the API', async () => {
    const callers = [{}, basic('other', 'secret'), partner, analyst, manager];
    const statuses = (path) => Promise.all(callers.map((caller) => statusOf('POST', `v1/${path}`, caller)));
    expect(await statuses('sales/list')).toEqual([401, 403, 200, 403, 403]);
    expect(await statuses('sales/admin_purge')).toEqual([401, 403, 403, 403, 200]);
  });

  test('the document shows each caller what they may call', async () => {
    expect(await pathsFor('shop/v1', partner)).toEqual([
      '/named',
      '/sales/list',
      '/sales/listxinternal',
      '/sales/pure',
      '/sales/taken',
    ]);
    expect(await pathsFor('shop/v1', analyst)).toEqual(['/reports/getyear']);
    expect(await statusOf('GET', 'v1/openapi.json', basic('other', 'secret'))).toBe(403);
  });

  test('a version inherits entries, and replaces one that has the same pattern', async () => {
    const paths = ['sales/pure', 'salesx/list', 'sales/list', 'sales/admin_purge'];
    expect(await Promise.all(paths.map((path) => statusOf('POST', `v2/${path}`)))).toEqual([
      200, 200, 404, 403,
    ]);
  });

  test('GET /ws lists the APIs that the caller may use, with their docs', async () => {
    const listed = async (headers) => (await site.send('/ws', { headers })).json.apis;
    const names = async (headers) => (await listed(headers)).map(({ name }) => name);
    expect(await names({})).toEqual(['open']);
    expect(await names(analyst)).toEqual(['open', 'shop']);
    expect(await names(AS_ADMIN)).toEqual(['everything', 'open', 'shop']);
    expect((await site.send('/ws/', { headers: basic('partner', 'wrong') })).status).toBe(401);

    const [, { versions }] = await listed(partner);
    expect(versions.map(({ name }) => name)).toEqual(['v1', 'v2']);
    for (const link of [versions[0].docs, versions[0].openapi])
      expect((await fetch(link, { headers: partner })).status).toBe(200);
    const page = await site.send('/ws', { headers: { ...partner, accept: 'text/html' } });
    expect(page.text.replace(/\s+/g, ' ')).toContain(`&#60;Shop&#62;: <a href="${versions[0].docs}">v1</a>`);
  });

  test('check and the console list what is not published, with the line that would publish it', async () => {
    const { warnings } = (await site.send('/api/admin/mismatches', { headers: AS_ADMIN })).json;
    const ofV1 = warnings.filter(({ path }) => path[1] === 'shop' && path[3] === 'v1');
    expect(ofV1.map(({ message }) => message.toLowerCase()).sort()).toEqual([
      "reports.getsecret is not published: [reports].get* and reports.*secret both match it, and say different things. add except: ['reports.getsecret'] to one of them.",
      'sales.orders_of is not published: userid could be an argument, or the signed-in user. add bind: { userid: request } or bind: { userid: user.id }.',
      'sales.taken is not published at post /sales/taken, which the method squatter takes. give that method another path.',
      'salse.* matches no procedure or function. did you mean sales.*?',
    ]);
    const { stdout } = await site.run(['check']);
    for (const { message } of warnings) expect(stdout).toContain(message);
    expect(await statusOf('POST', 'v1/sales/orders_of')).toBe(404);
    expect(await statusOf('GET', 'v1/reports/getsecret', AS_ADMIN)).toBe(404);
  });

  test('routines that come, change and go are followed', async () => {
    const call = (body?) => site.send('/ws/shop/v1/sales/fresh', { method: 'POST', headers: partner, body });
    const drop = { postgres: 'DROP FUNCTION sales.fresh', mssql: 'DROP PROCEDURE sales.fresh' };
    expect((await call()).status).toBe(404);
    await site.db.script(creating('sales.fresh'));
    await expect.poll(async () => (await call()).status).toBe(200);

    await site.db.script(drop);
    await site.db.script(creating('sales.fresh', 'size int'));
    await expect.poll(async () => (await call()).json.ErrorMessage).toBe('size is required.');
    await site.db.script(drop);
    expect((await call('{"size":1}')).status).toBe(404);
  });

  test('a routine is withdrawn once a definition uses it, and warnings leave the exit code alone', async () => {
    await site.apply({ apis: { open: { ...definitions.apis.open, errorProcedure: 'sales.list' } } });
    await expect.poll(() => statusOf('POST', 'v1/sales/list')).toBe(404);

    await site.apply(
      { clients: definitions.clients, apis: { shop: { ...shop, bind: { UserId: 'request' } } } },
      '--prune',
    );
    await expect.poll(() => statusOf('POST', 'v1/sales/orders_of?userId=1')).toBe(200);
    expect(await site.run(['check'])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Warning: apis\.shop\./m),
    });
  });
});
