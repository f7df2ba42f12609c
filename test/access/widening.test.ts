import { expect, test } from 'vitest';
import { basic, usePublished } from '../publishing/support.js';
import { onEachEngine } from '../support/engines.js';
import { AS_ADMIN } from '../support/procgate.js';

const NAMES = ['orders', 'secrets', 'work'];
const sql = {
  postgres: `CREATE SCHEMA sales; ${NAMES.map((name) => `CREATE FUNCTION sales.${name}(partner text, action text) RETURNS int LANGUAGE sql AS 'SELECT 1';`).join('')}`,
  mssql: `CREATE SCHEMA sales AUTHORIZATION dbo\nGO\n${NAMES.map((name) => `CREATE PROCEDURE sales.${name} @Partner nvarchar(50), @Action nvarchar(50) AS SELECT 1 AS one\nGO\n`).join('')}`,
};

const provider = {
  protocol: 'oidc',
  tokensOnly: true,
  metadataUrl: 'http://127.0.0.1:9/idp',
  tenants: ['a'],
};
const tokens = (require?) => [{ provider: 'idp', audience: 'shop', require }];
const base = () => ({
  identityProviders: { idp: { ...provider } },
  clients: {
    acme: { secret: 'first secret' },
    beta: { secret: 'of beta' },
    asleep: { secret: 'of asleep', enabled: false },
  },
  services: { peer: { baseUrl: 'http://127.0.0.1:9', methods: {} } },
  jobs: { work: { service: 'peer', procedure: 'sales.work' } },
  apis: {
    shop: {
      clients: ['acme', 'asleep'],
      bind: { Partner: { from: 'client', required: true } },
      versions: { v1: { routines: [{ match: 'sales.*', except: ['sales.secrets'] }] } },
    },
    staff: {
      tokens: tokens({ scp: 'read' }),
      versions: {
        v1: {
          methods: { orders: { verb: 'POST', path: '/o', procedure: 'sales.orders', contract: 'plain' } },
        },
      },
    },
  },
});

onEachEngine('Access widens', (engine) => {
  const site = usePublished(engine, { sql, definitions: base() });
  const widening = (printed) => printed.match(/(?<=^Access widens: ).*/gm) ?? [];
  async function previewOf(change) {
    const definitions = base();
    change(definitions);
    return widening(await site.apply(definitions, '--dry-run', '--prune'));
  }

  test('serve --apply says what it publishes', () => {
    expect(site.server.output()).toContain('Access widens: shop/v1 publishes sales.orders to client acme.');
  });

  test.each([
    [({ apis }) => apis.shop.clients.push('beta'), 'client beta may now call sales.orders in shop/v1.'],
    [({ clients }) => (clients.asleep.enabled = true), 'client asleep may now call sales.orders in shop/v1.'],
    [
      ({ apis }) => delete apis.shop.versions.v1.routines[0].except,
      'shop/v1 publishes sales.secrets to client acme.',
    ],
    [({ jobs }) => delete jobs.work, 'shop/v1 publishes sales.work to client acme.'],
    [
      ({ apis }) => apis.shop.versions.v1.routines.push({ match: 'hr.*' }),
      'shop/v1 publishes hr.* to client acme.',
    ],
    [
      ({ apis }) => (apis.shop.bind.Partner = 'request'),
      'Partner is no longer bound to client in sales.orders in shop/v1.',
    ],
    [
      ({ apis }) => (apis.shop.bind.Partner = 'client'),
      'callers with no client may now call sales.orders in shop/v1.',
    ],
    [
      ({ apis }) => (apis.staff.tokens = tokens()),
      'tokens of idp for shop may now call sales.orders in staff/v1.',
    ],
    [
      ({ apis }) => (apis.staff.versions.v1.methods.orders.anonymous = true),
      'everyone may now call sales.orders in staff/v1.',
    ],
    [
      ({ identityProviders }) => (identityProviders.idp.metadataUrl += '2'),
      'idp now trusts another issuer or other keys.',
    ],
    [({ jobs }) => (jobs.work.roles = ['Clerk']), 'role Clerk may now start the job work.'],
    [({ identityProviders }) => delete identityProviders.idp.tenants, 'idp now accepts more tenants.'],
  ])('change %#: $1', async (change, sentence) => {
    expect(await previewOf(change)).toContain(sentence);
  });

  test('a bind that a new address lacks is named, though other callers never had it', async () => {
    const method = (path, keys) => ({
      verb: 'POST',
      path,
      procedure: 'sales.orders',
      contract: 'plain',
      ...keys,
    });
    const staff = method('/staff', { roles: ['Staff'] });
    const apiWith = (orders) => ({ apis: { two: { versions: { v1: { methods: { staff, orders } } } } } });
    await site.apply(apiWith(method('/orders', { clients: ['acme'], bind: { Partner: 'client' } })));
    expect(widening(await site.apply(apiWith(method('/all', { clients: ['acme'] })), '--dry-run'))).toEqual([
      'Partner is no longer bound to client in sales.orders in two/v1.',
    ]);
  });

  test("so is leaving the reserved contract's UserId to the caller", async () => {
    await site.db.script({
      postgres: `CREATE FUNCTION mine(p_user_id int) RETURNS int LANGUAGE sql AS 'SELECT $1'`,
      mssql: 'CREATE PROCEDURE mine @UserId int AS SELECT @UserId AS one',
    });
    const methods = {
      mine: { verb: 'POST', path: '/mine', procedure: 'mine', body: 'json', response: 'row' },
    };
    const apiWith = (bind) => ({ apis: { own: { roles: ['Staff'], bind, versions: { v1: { methods } } } } });
    await site.apply(apiWith({}));
    expect(widening(await site.apply(apiWith({ UserId: 'request' }), '--dry-run'))).toEqual([
      'UserId is no longer bound to user.id in mine in own/v1.',
    ]);
  });

  test('nothing is said of changes that narrow, or that leave the callers as they were', async () => {
    const lines = await previewOf(({ apis, clients, jobs }) => {
      apis.shop.versions.v2 = { inherits: 'v1' };
      apis.shop.clients = ['acme'];
      apis.staff.tokens = tokens({ scp: ['read', 'write'], groups: 'Staff' });
      apis.staff.versions.v1.methods.orders.path = '/orders';
      clients.beta.secret = 'a new one';
      jobs.again = jobs.work;
    });
    expect(lines).toEqual([]);
  });

  const admin = async (method, path, body?) => {
    const answer = await site.server.fetch(`/api/admin/${path}`, {
      method,
      headers: { ...AS_ADMIN, 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
    return answer.status === 204 ? undefined : answer.json();
  };

  test('the admin API says the same before a save or a removal, and stores nothing', async () => {
    const { revision, body } = await admin('GET', 'definitions/apis/shop');
    const edit = { revision, body: { ...body, clients: ['beta'] } };
    expect(await admin('POST', 'definitions/apis/shop/previews', edit)).toEqual({
      widens: ['Access widens: client beta may now call sales.orders in shop/v1.'],
    });
    expect(await admin('POST', 'definitions/jobs/work/previews', { revision })).toEqual({
      widens: ['Access widens: shop/v1 publishes sales.work to client acme.'],
    });
    expect(await admin('GET', 'definitions/apis/shop')).toMatchObject({ revision, body });
  });

  test('procgate access prints the table that the admin API gives', async () => {
    const printed = await site.succeed(['access']);
    expect(printed).toMatch(
      /^POST +\/ws\/shop\/v1\/sales\/orders +sales.orders +Partner: client +client acme; with a value for client$/m,
    );
    expect(printed).toMatch(/^work +sales.work +operators$/m);
    expect(JSON.parse(await site.succeed(['access', '--json']))).toEqual(await admin('GET', 'access'));
  });

  test('a secret that was replaced in the console is named when a revert or an old file would revive it', async () => {
    const { revision } = await admin('GET', 'definitions/clients/acme');
    await admin('POST', 'clients/acme/secret', { revision, keepPrevious: false });
    const statusWithFirst = async () =>
      (await site.send('/ws/shop/v1/openapi.json', { headers: basic('acme', 'first secret') })).status;
    expect(await statusWithFirst()).toBe(401);

    const revived = 'a secret of the client acme that had been revoked works again.';
    const [{ id }] = (await admin('GET', 'changes?section=clients&name=acme')).items;
    expect((await admin('POST', `changes/${id}/revert/previews`)).widens).toEqual([
      `Access widens: ${revived}`,
    ]);
    expect(await statusWithFirst()).toBe(401);
    expect(widening(await site.apply(base()))).toEqual([revived]);
    await expect.poll(statusWithFirst).toBe(200);
  });
});
