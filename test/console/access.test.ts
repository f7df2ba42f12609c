import { expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { signedInUser } from '../support/signed-in.js';
import {
  base,
  click,
  dialog,
  edit,
  follow,
  goOn,
  holdBack,
  input,
  inspect,
  inTheConsole,
  open,
  page,
  saved,
  sees,
} from './browsing.js';

const car = { verb: 'GET', path: '/cars/{CarId}', procedure: 'app.car_get', response: 'row' };
const withCar = (more = {}) => ({ versions: { v1: { methods: { car: { ...car, ...more } } } } });
const as = (client, secret = `the secret of ${client}`) => ({
  authorization: `Basic ${btoa(`${client}:${secret}`)}`,
});

onEachEngine('the console', (engine) => {
  inTheConsole(engine, 'for access', (site) => {
    const { admin, stored } = site;
    const call = async (api, headers = {}) =>
      (await fetch(`${base}/ws/${api}/v1/cars/7`, { headers })).status;
    const method = () => page.getByRole('group', { name: 'method car', exact: true });
    const client = (name) => site.define(`clients/${name}`, { secret: `the secret of ${name}` });
    async function addOption(to, name) {
      await click(`+ Add an option to ${to}`);
      await page.getByRole('menuitem', { name }).click();
    }

    test("a method whose last client is removed is closed, and gets its API's callers only after a question", async () => {
      await Promise.all([client('wide'), client('narrow')]);
      await site.define('apis/lists', { clients: ['wide'], ...withCar({ clients: ['narrow'] }) });
      await edit('apis', 'lists');
      await input('Clients', method()).press('Backspace');
      await page.keyboard.press('Escape');
      await click('Save');
      await saved();
      expect((await stored('apis/lists')).versions.v1.methods.car.clients).toEqual([]);
      expect([await call('lists', as('wide')), await call('lists', as('narrow'))]).toEqual([403, 403]);

      await click('Remove Clients', method());
      await sees('Inherited from the API: Clients: wide', method());
      await click('Save');
      await sees(/^Access widens: client wide may now call app.car_get/, dialog());
      await inspect('access-widens');
      await click('Go back');
      await sees('Not saved yet');
      expect(await call('lists', as('wide'))).toBe(403);
      await click('Save');
      await goOn();
      await saved();
      expect(await call('lists', as('wide'))).toBe(200);
    });

    test('a list that may not be empty is refused rather than dropped', async () => {
      const provider = { protocol: 'oidc', metadataUrl: `${base}/none`, clientId: 'a', clientSecret: 'b' };
      await site.define('identityProviders/strict', {
        ...provider,
        procedure: 'app.sign_in',
        authnContexts: ['mfa'],
      });
      await edit('identityProviders', 'strict');
      await input('Authentication contexts').press('Backspace');
      await click('Save');
      await sees('authnContexts must not be empty');
      expect((await stored('identityProviders/strict')).authnContexts).toEqual(['mfa']);
    });

    test.each([
      ['Anonymous', { anonymous: false }],
      ['Roles', { roles: [] }],
      ['Tokens', { tokens: [] }],
    ])('%s, added to a method of an open API and left as it is, is stored', async (option, keys) => {
      await site.define(`apis/${option}`, { anonymous: true, timeout: '20s', ...withCar() });
      await edit('apis', option);
      await sees('Inherited from the API: Anonymous: on · Timeout: 20s', method());
      if (option === 'Anonymous') await inspect('inherited');
      await addOption('car', new RegExp(`^${option}`));
      await sees('Inherited from the API: Timeout: 20s', method());
      await click('Save');
      await saved();
      expect((await stored(`apis/${option}`)).versions.v1.methods.car).toEqual({ ...car, ...keys });
      expect(await call(option)).toBe(401);
    });

    test('what is typed during a save is kept, and is not called saved', async () => {
      await site.define('settings/Motto', 'first');
      await edit('settings', 'Motto');
      await input('Value').fill('second');
      const release = await holdBack('**/Motto/previews');
      await click('Save');
      await input('Value').fill('third');
      await release();
      await expect.poll(() => stored('settings/Motto')).toBe('second');
      await page.locator('main button[type=submit]:not([data-loading])').waitFor();
      await sees('Not saved yet');
      expect(await input('Value').inputValue()).toBe('third');
      await click('Save');
      await saved();
      expect(await stored('settings/Motto')).toBe('third');
    });

    test('the long forms of bind and require are shown, and survive an edit', async () => {
      await site.define('identityProviders/issuer', {
        protocol: 'oidc',
        metadataUrl: `${base}/none`,
        tokensOnly: true,
      });
      const require = { tier: { equals: 'gold' }, level: 2, scp: ['read', { equals: 'a b' }, 'write'] };
      const tokens = [{ provider: 'issuer', audience: 'shop', require }];
      await site.define('apis/forms', { tokens, bind: { Partner: 'claim.partner' }, ...withCar() });
      await edit('apis', 'forms');
      const partner = page.getByRole('group', { name: 'Partner options' });
      await partner.getByText('With options').click();
      expect(await input('From', partner).inputValue()).toBe('claim.partner');
      expect(await input('Equals').inputValue()).toBe('gold');
      await input('scp').evaluate((field) => field.scrollIntoView({ block: 'end' }));
      await input('scp').press('Backspace');
      // The preview grows upwards from Save, and must not hide the field that is being typed in.
      const bar = page.getByRole('region', { name: 'Saving' });
      await sees('Access widens:', bar);
      const gap = async () => (await bar.boundingBox()).y - (await input('scp').boundingBox()).y;
      await expect.poll(gap).toBeGreaterThan(10);
      await inspect('long-forms');
      await click('Save');
      await goOn();
      await saved();
      expect(await stored('apis/forms')).toMatchObject({
        bind: { Partner: { from: 'claim.partner' } },
        tokens: [{ require: { ...require, scp: ['read', { equals: 'a b' }] } }],
      });
    });

    test('publishing a pattern again changes its entry, inherited or not', async () => {
      const names = ['list', 'price_internal', 'wipe'];
      await site.db.script({
        postgres: `CREATE SCHEMA sales; ${names.map((name) => `CREATE FUNCTION sales.${name}() RETURNS int RETURN 1;`).join('')}`,
        mssql: `CREATE SCHEMA sales\nGO\n${names.map((name) => `CREATE PROCEDURE sales.${name} AS SELECT 1 AS one\nGO\n`).join('')}`,
      });
      const entry = { match: 'sales.*', except: ['sales.*_internal'], roles: ['Clerk'] };
      const versions = { v1: { routines: [entry] }, v2: { inherits: 'v1' } };
      await site.define('apis/sales', { anonymous: true, versions });
      const entries = async (version) => (await stored('apis/sales')).versions[version].routines;
      async function begin(version) {
        await page.goto(`${base}/console/apis/sales/publish`);
        await input('Version').selectOption(version);
        await input('Match').fill('Sales.*');
        await sees('has an entry for this pattern already');
      }
      async function publish() {
        await click('Publish');
        await page.getByRole('link', { name: 'Edit' }).waitFor();
      }

      await begin('v1');
      expect(await input('Except').inputValue()).toBe('sales.*_internal');
      await sees('2 published');
      await inspect('publish-again');
      await publish();
      expect(await entries('v1')).toEqual([entry]);

      const narrower = { ...entry, except: ['sales.*_internal', 'sales.wipe'] };
      await begin('v2');
      await input('Except').fill(narrower.except.join(', '));
      await publish();
      expect([await entries('v1'), await entries('v2')]).toEqual([[entry], [narrower]]);

      await begin('v1');
      await input('Except').fill('');
      await click('Publish');
      await sees(/^Access widens: .*sales.price_internal/, dialog());
      await goOn('Publish');
      await expect.poll(() => entries('v1')).toEqual([{ match: 'sales.*', roles: ['Clerk'] }]);
    });

    test('a second rotation, and the revert of a revocation or a rotation, say what they do first', async () => {
      await client('rotated');
      await site.define('apis/rotated', { clients: ['rotated'], ...withCar() });
      await edit('clients', 'rotated');
      await click('Rotate secret');
      expect(await dialog().getByText('stops working').count()).toBe(0);
      await click('Make a new secret');
      await click('Done');
      await sees('The previous one still works.');
      await click('Rotate secret');
      await sees('The previous secret stops working at once', dialog());
      await inspect('rotate-twice');
      await page.keyboard.press('Escape');
      expect(await call('rotated', as('rotated'))).toBe(200);

      await click('Revoke previous secret');
      await click('Revoke previous secret', dialog());
      await expect.poll(() => call('rotated', as('rotated'))).toBe(401);
      await follow('History');
      const revert = async (at) => {
        await page.locator('summary').nth(at).click();
        await click('Revert', page.locator('details').nth(at));
      };
      await revert(0);
      await sees(
        'Access widens: a secret of the client rotated that had been revoked works again.',
        dialog(),
      );
      await inspect('revert-revocation');
      expect(await call('rotated', as('rotated'))).toBe(401);
      await click('Revert', dialog());
      await sees('by user root (revert)');
      expect(await call('rotated', as('rotated'))).toBe(200);

      await revert(2);
      await sees('The present secret stops working.', dialog());
    });

    test("an API's page and a job's say who may call, and removing a job asks if that publishes its routine", async () => {
      await client('starter');
      await site.define('services/registry', { baseUrl: base, methods: { listOwners: {} } });
      await site.define('jobs/sync', {
        service: 'registry',
        procedure: 'app.owner_sync',
        clients: ['starter'],
        parameters: { City: null },
        bind: { City: 'client' },
      });
      await page.goto(`${base}/console/jobs/sync`);
      await sees(
        /client starter.*operators|operators.*client starter/,
        page.getByRole('region', { name: 'Who may start it' }),
      );
      await inspect('job-access');

      const bind = { CarId: { from: 'client', required: true } };
      await site.define('apis/bound', {
        clients: ['starter'],
        roles: ['Clerk'],
        ...withCar({ path: '/cars', bind }),
      });
      await open('APIs');
      await sees('client starter', page.getByRole('row', { name: /^bound/ }));
      await follow('bound');
      await page.getByRole('cell', { name: 'client starter; only with client', exact: true }).waitFor();
      await inspect('api-access');

      await site.db.script({
        postgres: 'CREATE SCHEMA tasks; CREATE FUNCTION tasks.tidy(p_step text) RETURNS int RETURN 1',
        mssql: 'CREATE SCHEMA tasks\nGO\nCREATE PROCEDURE tasks.tidy @Step varchar(30) AS SELECT 1 AS one',
      });
      await site.define('jobs/tidy', { service: 'registry', procedure: 'tasks.tidy' });
      await site.define('apis/tasks', {
        anonymous: true,
        versions: { v1: { routines: [{ match: 'tasks.*' }] } },
      });
      await edit('jobs', 'tidy');
      await click('Remove');
      await sees('Access widens: tasks/v1 publishes tasks.tidy to everyone.', dialog());
      expect(await stored('jobs/tidy')).toBeDefined();
    });

    test("a user's form that was opened before Administer was revoked does not grant it again", async () => {
      const { userId } = await signedInUser(site.db, { functions: ['Administer'] });
      const functions = async () => (await (await admin('GET', `users/${userId}`)).json()).functions;
      await page.goto(`${base}/console/users/${userId}`);
      await page.getByLabel('OperateJobs').check();
      await admin('PATCH', `users/${userId}`, { functions: [] });
      await click('Save');
      await sees('was changed by someone else meanwhile');
      await inspect('user-conflict');
      expect(await functions()).toEqual([]);

      await click('Drop my changes and load theirs');
      await expect.poll(() => page.getByLabel('Administer', { exact: true }).isChecked()).toBe(false);
      await page.getByLabel('Administer', { exact: true }).check();
      await click('Save');
      await saved();
      await admin('PATCH', `users/${userId}`, { functions: [] });
      await click('Save');
      await sees('was changed by someone else meanwhile');
      expect(await functions()).toEqual([]);
    });

    test("a role's form does not either, and a role or function that is named goes only after a warning", async () => {
      const { id } = await (
        await admin('POST', 'roles', { name: 'Chief', functions: ['Administer'] })
      ).json();
      await admin('POST', 'functions', { name: 'Sell' });
      await site.define('apis/desk', { roles: ['Chief'], functions: ['Sell'], ...withCar() });
      const role = async () =>
        (await (await admin('GET', 'roles')).json()).items.find((one) => one.id === id);
      await open('Roles and functions');
      await click('Chief');
      await admin('PUT', `roles/${id}`, { name: 'Chief', functions: [] });
      await click('Save');
      await click('Drop my changes and load theirs');
      await dialog().waitFor({ state: 'detached' });
      expect((await role()).functions).toEqual([]);

      for (const name of ['Chief', 'Sell']) {
        await click('Remove', page.getByRole('row', { name: new RegExp(`^${name}`) }));
        await sees(new RegExp(`^apis.desk names the (role|function) ${name}`), dialog());
        await click('Go back');
        await dialog().waitFor({ state: 'detached' });
      }
      await click('Chief');
      await input('Name', dialog()).fill('Boss');
      await click('Save');
      await sees('apis.desk names the role Chief');
      await inspect('rename-role');
      expect((await role()).name).toBe('Chief');
      await click('Save anyway');
      await expect.poll(role).toMatchObject({ name: 'Boss', functions: [] });
    });
  });
});
