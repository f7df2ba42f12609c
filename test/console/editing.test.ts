import { expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { signedInUser } from '../support/signed-in.js';
import {
  add,
  base,
  choose,
  click,
  dialog,
  edit,
  follow,
  goOn,
  goTo,
  holdBack,
  input,
  inspect,
  inTheConsole,
  open,
  page,
  saved,
  sees,
} from './browsing.js';
import { openApiOf } from './fixtures.js';

const car = { verb: 'GET', path: '/cars/{CarId}', procedure: 'app.car_get', response: 'row' };
const withMethods = (methods) => ({ versions: { v1: { methods } } });

const besideSave = () => page.getByRole('region', { name: 'Saving' });
const preview = (within = page) => within.getByRole('region', { name: 'What this change does' });
const heading = (name) => page.getByRole('heading', { name, level: 1 }).waitFor();
const inView = (locator) =>
  locator.evaluate((element) => {
    const { top, bottom } = element.getBoundingClientRect();
    return top >= 0 && bottom <= element.ownerDocument.defaultView.innerHeight;
  });

/** Does something that must bring the browser's question, and answers it. */
async function asked(answer, act) {
  const answered = page
    .waitForEvent('dialog')
    .then(async (question) => (await question[answer](), question.type()));
  await act();
  return answered;
}

/** Waits until the page has fetched what someone else has just stored. */
const refreshed = (path, text) =>
  page.waitForResponse(
    async (response) => response.url().endsWith(path) && (await response.text()).includes(text),
  );

onEachEngine('the console', (engine) => {
  inTheConsole(engine, 'for editing', (site) => {
    const { admin, stored } = site;

    test('Back, Forward, a link, the search box and a reload each ask before they drop an edit', async () => {
      await site.define('settings/Guarded', 'stored');
      await open('Settings');
      await follow('Guarded');
      await open('Users');
      await page.goBack();
      await input('Value').fill('typed');
      const address = page.url();
      const ways = [
        () => page.evaluate('history.back()'),
        () => page.evaluate('history.forward()'),
        () => page.evaluate('history.go(-2)'),
        () => open('Clients'),
        () => goTo('root'),
        () => page.evaluate('void setTimeout(() => location.reload())'),
      ];
      for (const leave of ways) {
        await asked('dismiss', leave);
        await expect.poll(() => page.evaluate('location.href')).toBe(address);
        expect(await input('Value').inputValue()).toBe('typed');
      }
      expect(await page.getByRole('searchbox', { name: 'Go to' }).inputValue()).toBe('root');

      await asked('accept', () => page.evaluate('history.back()'));
      await heading('Settings');
      await page.goForward();
      await expect.poll(() => input('Value').inputValue()).toBe('stored');
    });

    test('every form with edits asks, as does a closed tab, and a saved form does not', async () => {
      await site.define('apis/asking', withMethods({}));
      const { userId } = await signedInUser(site.db);
      const forms = [
        ['definitions/clients/edit', 'Name'],
        ['apis/asking/publish', 'Match'],
        ['roles', 'Name of a new function'],
        [`users/${userId}`, 'First name'],
      ];
      for (const [path, label] of forms) {
        await page.goto(`${base}/console/${path}`);
        await input(label).fill('typed');
        await asked('dismiss', () => open('Clients'));
        expect(await input(label).inputValue()).toBe('typed');
        if (label !== 'First name') await asked('accept', () => open('Clients'));
      }
      await click('Save');
      await saved();
      await open('Roles and functions');
      await click('New role');
      await input('Name', dialog()).pressSequentially('Half');
      await asked('dismiss', () => page.keyboard.press('Escape'));
      expect(await input('Name', dialog()).inputValue()).toBe('Half');
      expect(await asked('dismiss', () => page.close({ runBeforeUnload: true }))).toBe('beforeunload');
    });

    test('what is typed during the first save of a definition, or the save of a user, is kept', async () => {
      await page.goto(`${base}/console/definitions/settings/edit`);
      await input('Name').fill('Fresh');
      await input('Value').fill('first');
      const release = await holdBack('**/definitions/settings/Fresh');
      await click('Save');
      await input('Value').fill('second');
      await release();
      await heading('Fresh');
      await sees('Changes the value from first to second', preview());
      expect([await input('Value').inputValue(), await stored('settings/Fresh')]).toEqual([
        'second',
        'first',
      ]);
      await click('Save');
      await saved();
      expect(await stored('settings/Fresh')).toBe('second');

      const { userId } = await signedInUser(site.db);
      await page.goto(`${base}/console/users/${userId}`);
      await input('First name').fill('Åsa');
      let answer;
      const held = new Promise((resolve) => (answer = resolve));
      await page.route(`**/users/${userId}`, (route) =>
        route.request().method() === 'PATCH' ? held.then(() => route.continue()) : route.continue(),
      );
      await click('Save');
      await input('Last name').fill('Ek');
      answer();
      await preview().getByText('First name').waitFor({ state: 'detached' });
      await sees('Not saved yet');
      await click('Save');
      await saved();
      expect(await (await admin('GET', `users/${userId}`)).json()).toMatchObject({
        firstName: 'Åsa',
        lastName: 'Ek',
      });
    });

    test('a refusal is beside its button, offline too, and nothing is sent later by itself', async () => {
      const { userId } = await signedInUser(site.db);
      await page.goto(`${base}/console/users/${userId}`);
      await input('First name').fill('x'.repeat(201));
      await click('Save');
      const refusal = page.locator('form', { has: input('First name') }).getByRole('alert');
      await sees('First name must be 200 characters or fewer', refusal);
      expect(await inView(refusal)).toBe(true);
      await inspect('user-refused');
      await click('Discard changes');

      await site.define('settings/Offline', 'stored');
      await edit('settings', 'Offline');
      await input('Value').fill('typed');
      await page.context().setOffline(true);
      await click('Save');
      await sees(
        'Procgate does not answer, so this may not have been done.',
        besideSave().getByRole('alert'),
      );
      await inspect('offline');
      const reconnected = page.waitForResponse(/settings\/Offline$/);
      await page.context().setOffline(false);
      await reconnected;
      expect(await stored('settings/Offline')).toBe('stored');
      await click('Save');
      await saved();
    });

    test("a proxy's page is not taken for a save", async () => {
      await open('Roles and functions');
      await input('Name of a new function').fill('Proxied');
      await page.route('**/functions', (route) =>
        route.request().method() === 'POST'
          ? route.fulfill({ contentType: 'text/html', body: 'Sign in' })
          : route.continue(),
      );
      await click('Add function');
      await sees('this may not have been done');
      expect(await input('Name of a new function').inputValue()).toBe('Proxied');
    });

    test('a double click is one action, and does not close the dialog that it opens', async () => {
      const posts = [];
      page.on('request', (request) => request.method() === 'POST' && posts.push(request.url()));
      await site.define('clients/clicked', {});
      await edit('clients', 'clicked');
      await page.getByRole('button', { name: 'Generate secret' }).dblclick();
      await sees('Copy it now.', dialog());
      await click('Done');

      await open('Roles and functions');
      await input('Name of a new function').fill('Twice');
      const button = page.getByRole('button', { name: 'Add function' });
      await button.click();
      await page.getByRole('cell', { name: 'Twice' }).waitFor();
      await page.locator('button[data-loading]').waitFor({ state: 'detached' });
      // The second click of a slow double click, after the first has been answered.
      await button.dispatchEvent('click', { detail: 2 });
      await click('New role');
      await dialog().waitFor();
      expect(posts.map((url) => url.split('/').at(-1))).toEqual(['secret', 'functions']);
    });

    test('no form overwrites a change that the page has fetched since its edits began', async () => {
      const api = (except) => ({ versions: { v1: { routines: [{ match: 'app.*', except }] } } });
      await site.define('apis/raced', api(['app.sign_in']));
      await page.goto(`${base}/console/apis/raced/publish`);
      await input('Match').fill('app.*');
      await input('Except').fill('app.sign_in, app.owner_sync');
      await site.redefine('apis/raced', api(['app.sign_in', 'app.car_get']));
      await refreshed('/apis/raced', 'app.car_get');
      await click('Publish');
      await click('Drop my changes and load theirs');
      expect(await stored('apis/raced')).toEqual(api(['app.sign_in', 'app.car_get']));

      await site.define('clients/raced', { secret: 'the first secret' });
      await edit('clients', 'raced');
      await click('Rotate secret');
      await site.redefine('clients/raced', { secret: 'the secret of someone else', description: 'theirs' });
      await refreshed('/clients/raced', 'theirs');
      await click('Make a new secret');
      await click('Drop my changes and load theirs');

      await click('Remove');
      await preview(dialog()).waitFor();
      await site.redefine('clients/raced', { description: 'still wanted' });
      await refreshed('/clients/raced', 'still wanted');
      await click('Remove', dialog());
      await sees('was changed by someone else meanwhile', dialog());
      expect(await stored('clients/raced')).toEqual({ description: 'still wanted' });
    });

    test('a role that was changed while its removal was being confirmed stays', async () => {
      const { id } = await (await admin('POST', 'roles', { name: 'Spare', functions: [] })).json();
      await open('Roles and functions');
      await click('Remove', page.getByRole('row', { name: /^Spare/ }));
      await admin('PUT', `roles/${id}`, { name: 'Needed', functions: [] });
      await refreshed('/roles', 'Needed');
      await click('Remove', dialog());
      await sees('Needed was changed by someone else meanwhile', dialog());
      expect(await (await admin('GET', 'roles')).text()).toContain('Needed');
    });

    test("a new method with the form's defaults gets the contract that suits its routine", async () => {
      await site.db.script({
        postgres: `CREATE FUNCTION app.greet(OUT response_text text, OUT content_type text) LANGUAGE sql AS $$ SELECT 'Hello', 'text/plain' $$;
          CREATE FUNCTION app.echo(p_request_body_text text) RETURNS TABLE (said text) LANGUAGE sql AS 'SELECT p_request_body_text'`,
        mssql: `CREATE PROCEDURE app.greet AS SELECT 'Hello' AS ResponseText, 'text/plain' AS ContentType\nGO
          CREATE PROCEDURE app.echo @RequestBodyText nvarchar(max) AS SELECT @RequestBodyText AS said`,
      });
      await site.define('apis/fresh', { anonymous: true, ...withMethods({}) });
      await edit('apis', 'fresh');
      const methods = [
        ['car', 'GET', '/cars/{CarId}', 'app.car_get', 'plain'],
        ['greet', 'GET', '/greet', 'app.greet', 'reserved'],
        ['echo', 'POST', '/echo', 'app.echo', 'reserved'],
      ];
      for (const [name, verb, path, procedure, contract] of methods) {
        const method = await add('method', name);
        await input('Verb', method).selectOption(verb);
        await input('Path', method).fill(path);
        await choose('Procedure', procedure, procedure, method);
        await method.locator('pre').waitFor();
        await expect.poll(() => input('Contract', method).inputValue()).toBe(contract);
      }
      await click('Save');
      await goOn();
      await saved();
      const call = async (path, init?) => (await fetch(`${base}/ws/fresh/v1${path}`, init)).text();
      expect(await call('/cars/7')).toContain('{"id":7,"make":"Volvo"}');
      expect(await call('/greet')).toBe('Hello');
      expect(await call('/echo', { method: 'POST', body: 'Hi' })).toBe('[{"said":"Hi"}]');
    });

    test('a mistyped placeholder is warned of beside Save, before the save and after it', async () => {
      const others = Object.fromEntries(
        [1, 2, 3, 4].map((n) => [`a${n}`, { ...car, path: `/a${n}`, procedure: `app.gone_${n}` }]),
      );
      await site.define('apis/mistyped', withMethods({ ...others, car }));
      await edit('apis', 'mistyped');
      await sees('procgate check has 1 more', besideSave());
      const method = page.getByRole('group', { name: 'method car', exact: true });
      await method.locator('summary').click();
      await input('Path', method).fill('/cars/{CardId}');
      await sees('has no parameter for {CardId}', preview());
      expect(await inView(preview().getByText('has no parameter for {CardId}'))).toBe(true);
      await inspect('preview-warning');
      await click('Save');
      await saved();
      const warning = besideSave().getByText('has no parameter for {CardId}');
      await warning.waitFor();
      expect(await inView(warning)).toBe(true);
      await inspect('saved-with-warning');
    });

    test('the editor, a publication, a revert and a removal show what they do first, with wider access on top', async () => {
      await Promise.all(
        ['old', 'new'].map((name) => site.define(`clients/${name}`, { secret: `the secret of ${name}` })),
      );
      await site.define('apis/shown', { clients: ['old'], ...withMethods({ car }) });
      await edit('apis', 'shown');
      await input('Clients').press('Backspace');
      await choose('Clients', 'ne', 'new');
      await sees(
        /^Access widens: client new may now call app.car_get in shown\/v1/,
        preview().getByRole('status').first(),
      );
      await sees('Access narrows: client old may no longer call GET /cars/{CarId} in shown/v1.', preview());
      await sees('Changes clients from ["old"] to ["new"]', preview());
      expect(await inView(preview().getByRole('status').first())).toBe(true);
      await inspect('preview');
      expect((await stored('apis/shown')).clients).toEqual(['old']);
      await click('Save');
      await goOn();
      await saved();

      await follow('History');
      await page.locator('summary').first().click();
      await click('Revert');
      await sees(/^Access widens: client old may now call/, preview(dialog()));
      await sees('Changes clients from ["new"] to ["old"]', preview(dialog()));
      await inspect('revert-preview');

      await edit('apis', 'shown');
      await click('Remove');
      await sees('shown/v1 no longer serves GET /cars/{CarId}.', preview(dialog()));
      await inspect('remove-preview');

      await page.goto(`${base}/console/apis/shown/publish`);
      await input('Match').fill('app.sign*');
      await sees(/^Access widens: shown\/v1 publishes app.sign_in to client new/, preview());
      await sees(/shown\/v1 now serves .*\/app\/sign_in/, preview());
      await inspect('publish-preview');
    });

    test('an import shows what it would change, and a preview shows no secret', async () => {
      await site.define('services/imported', { baseUrl: base, methods: { listOwners: { path: '/mine' } } });
      await edit('services', 'imported');
      const file = { name: 'registry.yaml', mimeType: 'text/yaml', buffer: Buffer.from(openApiOf(base)) };
      await page.getByLabel('File to import').setInputFiles(file);
      await dialog().getByLabel('listOwners (replaces yours)').check();
      await click('Add 2 to the form');
      await sees('Changes methods › listOwners › path from /mine to /owners', preview());
      await sees('Sets methods › saveOwner', preview());
      await inspect('import-preview');
      await click('Discard changes');

      await site.define('credentials/hidden', { type: 'token', token: 'the old token' });
      await edit('credentials', 'hidden');
      await input('Token').fill('the new token');
      await sees('Changes token from ******** to ********', preview());
    });

    test("a user's and a role's form say what rights are gained", async () => {
      await admin('POST', 'roles', { name: 'Operator', functions: ['OperateJobs'] });
      const { userId } = await signedInUser(site.db, { username: 'gainer' });
      await page.goto(`${base}/console/users/${userId}`);
      await input('Role').selectOption('Operator');
      await sees('Access widens: gainer will have the role Operator, the function OperateJobs.', preview());
      await inspect('user-preview');
      await click('Discard changes');
      await open('Roles and functions');
      await click('Operator');
      await dialog().getByLabel('Administer').check();
      await sees(
        'Access widens: everyone with the role Operator will have the function Administer.',
        preview(),
      );
      await inspect('role-preview');
    });
  });
});
