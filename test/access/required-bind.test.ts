import { beforeAll, expect, test } from 'vitest';
import { basic, refusal, usePublished } from '../publishing/support.js';
import { onEachEngine } from '../support/engines.js';
import { AS_ADMIN } from '../support/procgate.js';

const routine = (name, parameter) => ({
  postgres: `CREATE FUNCTION ${name}(p_${parameter} text DEFAULT 'all') RETURNS TABLE (partner text) LANGUAGE sql AS 'SELECT $1';`,
  mssql: `CREATE PROCEDURE ${name} @${parameter.replace('_', '')} nvarchar(99) = N'all' AS SELECT @${parameter.replace('_', '')} AS partner\nGO\n`,
});
const ROUTINES = [
  routine('partner.orders', 'partner'),
  routine('partner.invoices', 'partner_code'),
  routine('partner.returns', 'partner'),
];
const sql = {
  postgres: `CREATE SCHEMA partner; ${ROUTINES.map(({ postgres }) => postgres).join('')}`,
  mssql: `CREATE SCHEMA partner AUTHORIZATION dbo\nGO\n${ROUTINES.map(({ mssql }) => mssql).join('')}`,
};

const REQUIRED = { Partner: { from: 'client', required: true } };
const ACME = basic('acme', 'the secret of acme');
const clients = { acme: { secret: 'the secret of acme' } };
const entry = (more = {}) => ({ match: 'partner.*', response: 'row', ...more });
const method = (name, more = {}) => ({
  verb: 'POST',
  path: `/${name}`,
  procedure: `partner.${name}`,
  body: 'json',
  response: 'row',
  ...more,
});
const api = (version, keys = {}) => ({ clients: ['acme'], ...keys, versions: { v1: version } });

onEachEngine('a bind that is required', (engine) => {
  const methods = { orders: method('orders'), invoices: method('invoices') };
  const apis = Object.fromEntries(
    ['plain', 'reserved'].flatMap((contract) => [
      [`pattern-${contract}`, api({ routines: [entry({ contract, bind: REQUIRED })] })],
      [`methods-${contract}`, api({ methods }, { contract, bind: REQUIRED })],
    ]),
  );
  apis.open = api(
    { routines: [entry({ bind: { Partner: { from: 'header.X-Partner', required: true } } })] },
    { clients: undefined, anonymous: true },
  );
  const site = usePublished(engine, { sql, definitions: { clients, apis } });
  const post = (path, headers = ACME, body = {}) =>
    site.send(`/ws/${path}`, {
      method: 'POST',
      headers: { ...headers, 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
  const PLACES = [
    'pattern-plain/v1/partner',
    'pattern-reserved/v1/partner',
    'methods-plain/v1',
    'methods-reserved/v1',
  ];

  test.each(PLACES)('%s runs only the routines that take it, for callers who have it', async (place) => {
    expect((await post(`${place}/orders`)).json).toEqual({ partner: 'acme' });
    expect((await post(`${place}/orders`, ACME, { partner: 'other' })).status).toBe(400);
    expect((await post(`${place}/invoices`, ACME, { partnerCode: 'other' })).status).toBe(404);
    expect(await post(`${place}/orders`, AS_ADMIN)).toMatchObject(
      refusal(403, 'Forbidden', 'This needs a value for client, and the caller has none.'),
    );
  });

  test('an empty value is none', async () => {
    const statusWith = async (headers) => (await post('open/v1/partner/orders', headers)).status;
    expect([
      await statusWith({ 'x-partner': 'a' }),
      await statusWith({ 'x-partner': '' }),
      await statusWith({}),
    ]).toEqual([200, 403, 403]);
  });

  test('check names what is held back, and fails on a method', async () => {
    const { code, stdout } = await site.run(['check']);
    expect(code).toBe(1);
    for (const contract of ['plain', 'reserved']) {
      const lacks = 'partner.invoices .*has no parameter Partner, which bind requires for client';
      expect(stdout).toMatch(new RegExp(`^Warning: apis.pattern-${contract}\\.\\S+ ${lacks}`, 'm'));
      expect(stdout).toMatch(new RegExp(`^apis.methods-${contract}\\.\\S+ ${lacks}`, 'm'));
    }
  });

  test('a routine whose parameter is renamed while it is served stops being served', async () => {
    const returns = () => post('pattern-plain/v1/partner/returns', ACME);
    expect((await returns()).status).toBe(200);
    const renamed = routine('partner.returns', 'partner_code');
    await site.db.script({
      postgres: `DROP FUNCTION partner.returns; ${renamed.postgres}`,
      mssql: `DROP PROCEDURE partner.returns\nGO\n${renamed.mssql}`,
    });
    await expect
      .poll(async () => {
        const { status, text } = await returns();
        expect(text).not.toContain('"all"');
        return status;
      })
      .toBe(404);
  });
});

onEachEngine('what check and apply say of guards that miss a routine', (engine) => {
  const site = usePublished(engine, { sql, definitions: { clients } });
  beforeAll(() => site.server.stop());
  async function warningsOf(shop, more = {}) {
    site.write('try.json', JSON.stringify({ apis: { shop }, ...more }));
    const { code, stderr } = await site.run(['apply', 'try.json', '--dry-run']);
    expect(code).toBe(0);
    return stderr;
  }
  const withEntries = (...routines) => api({ routines });

  test('a bind that reaches only some routines names the others, until it is said to be meant', async () => {
    const lax = withEntries(entry({ bind: { Partner: 'client' } }));
    await site.apply({ apis: { shop: lax } });
    const { code, stdout } = await site.run(['check']);
    expect(stdout).toMatch(
      /routines\[0]\.bind\.Partner: partner.invoices has no parameter Partner.*required: true/,
    );
    expect([code, stdout.includes('Every definition matches')]).toEqual([0, false]);
    expect((await site.run(['check', '--strict'])).code).toBe(1);

    for (const bind of [
      { Partner: { from: 'client', required: false } },
      { Partner: 'client', PartnerCode: 'client' },
    ])
      expect(await warningsOf(withEntries(entry({ bind })))).toBe('');
  });

  test("a mistyped bind is named, be it an API's, an entry's or a method's", async () => {
    const bind = { Partnr: 'client' };
    expect(await warningsOf(api({ routines: [entry()] }, { bind }))).toMatch(
      /shop.bind.Partnr: .*have no param/,
    );
    expect(await warningsOf(withEntries(entry({ bind })))).toMatch(/\[0].bind.Partnr: .*have no param/);
    expect(await warningsOf(api({ methods: { orders: method('orders', { bind }) } }))).toMatch(
      /orders.bind.Partnr: partner.orders has no parameter Partnr/,
    );
    expect(await warningsOf(withEntries(entry({ bind: { Trce: 'traceId' } })))).toContain('fills nothing');
  });

  test("a narrower entry or a method that drops an entry's guards is named", async () => {
    const guarded = entry({ clients: ['acme'], bind: { Partner: { from: 'client', required: false } } });
    const open = (version) => api(version, { clients: undefined, anonymous: true });
    for (const version of [
      { routines: [guarded, entry({ match: 'partner.orders', timeout: '5s' })] },
      { routines: [guarded], methods: { orders: method('orders') } },
    ]) {
      const warnings = await warningsOf(open(version));
      expect(warnings).toMatch(/partner.orders is matched by partner.\* too, but does not take its callers/);
      expect(warnings).toContain('does not take its bind for Partner');
    }
    const meant = entry({ match: 'partner.orders', anonymous: true, bind: { Partner: 'request' } });
    expect(await warningsOf(open({ routines: [guarded, meant] }))).toBe('');
  });

  test('an except that leaves out nothing is named', async () => {
    expect(await warningsOf(withEntries(entry({ except: ['partner.invoces'] })))).toContain(
      'except[0]: partner.invoces leaves out nothing that partner.* matches.',
    );
  });

  test('a role or function that does not exist is a mismatch, as after a rename', async () => {
    await site.apply({ apis: { shop: api({ routines: [entry({ roles: ['Clerk'] })] }) } });
    expect(await site.succeed(['check']), 'with no role at all').toMatch(/^Warning: .*no role named Clerk/m);
    await site.db.query({
      postgres: `SELECT procgate.role_ensure('Clerk')`,
      mssql: `EXEC SoftadminApi.Role_Ensure @RoleName = N'Clerk'`,
    });
    await site.apply({
      apis: { shop: api({ routines: [entry({ roles: ['clerk'], functions: ['OperateJobs'] })] }) },
    });
    expect((await site.run(['check'])).code).toBe(0);
    await site.db.query({
      postgres: `UPDATE procgate.role SET role_name = 'Cashier'`,
      mssql: `UPDATE SoftadminApi.Role SET RoleName = N'Cashier'`,
    });
    expect(await site.run(['check'])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('routines[0].roles[0]: There is no role named clerk'),
    });
  });

  test.each([
    [{ from: 'client', requierd: true }, 'requierd is not a known key. Did you mean required?'],
    [{ required: true }, 'from is required'],
    [{ from: 'request', required: true }, 'required cannot go with request'],
  ])('%o is refused', async (Partner, message) => {
    await expect(site.apply({ apis: { shop: withEntries(entry({ bind: { Partner } })) } })).rejects.toThrow(
      message,
    );
  });
});
