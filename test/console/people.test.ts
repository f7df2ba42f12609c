import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scimClient, tokenOf } from '../scim/support.js';
import { onEachEngine } from '../support/engines.js';
import { signedInUser } from '../support/signed-in.js';
import {
  base,
  click,
  dialog,
  follow,
  input,
  inspect,
  inTheConsole,
  open,
  page,
  saved,
  sees,
} from './browsing.js';

onEachEngine('the console', (engine) => {
  inTheConsole(engine, 'for people and their changes', (site) => {
    test("an editor is told of someone else's change, and a change is reverted", async () => {
      await open('Settings');
      await follow('New setting');
      await input('Name').fill('Motto/Å');
      await input('Value').fill('first');
      await click('Save');
      await page.getByRole('heading', { name: 'Motto/Å' }).waitFor();
      await input('Value').fill('mine');
      // Playwright answers no to the question whether to leave.
      await open('Users');
      await site.apply({ settings: { 'Motto/Å': 'theirs' } });
      await click('Save');
      await sees('was changed by someone else meanwhile');
      await click('Drop my changes and load theirs');
      await expect.poll(() => input('Value').inputValue()).toBe('theirs');

      await follow('History');
      await page.locator('summary', { hasText: 'procgate apply' }).click();
      await inspect('changes');
      await click('Revert');
      await click('Revert', dialog());
      await sees('by user root (revert)');
      expect(await site.succeed(['export'])).toContain('Motto/Å: first');
    });

    test('an untouched page refreshes in the background, and a touch counts as use', async () => {
      await page.clock.install();
      await page.reload();
      await expect.poll(() => page.getByLabel('Loading').count()).toBe(0);
      await page.getByRole('heading', { name: 'Overview' }).waitFor();
      const marksOfRefresh = async () => {
        const marks = [];
        const note = (request) =>
          /\/(api|auth)\//.test(request.url()) && marks.push(request.headers()['x-procgate-background']);
        page.on('request', note);
        await expect
          .poll(async () => (await page.clock.fastForward(60_000), marks.length))
          .toBeGreaterThan(1);
        page.off('request', note);
        return new Set(marks);
      };
      expect(await marksOfRefresh()).toEqual(new Set(['true']));
      await page.keyboard.press('Shift');
      expect(await marksOfRefresh()).toEqual(new Set([undefined, 'true']));
    });

    test('a second click on a sign-in form sends nothing', async () => {
      await page.goto(`${base}/auth/local/login`);
      const prevented = await page.evaluate(`[1, 2].map(() =>
        !document.forms[0].dispatchEvent(new Event('submit', { bubbles: true, cancelable: true })))`);
      expect(prevented).toEqual([false, true]);
    });

    test("a user's form names the procedure that may replace their rights", async () => {
      const { userId } = await signedInUser(site.db);
      const metadataUrl = `${base}/no-discovery`;
      await site.define('identityProviders/work', {
        protocol: 'oidc',
        metadataUrl,
        clientId: 'a',
        clientSecret: 'b',
        procedure: 'app.admit',
      });
      await site.db.query({
        postgres: `INSERT INTO procgate.login_log (reference, provider, result, address, user_id) VALUES ('R', 'work', 'succeeded', '', ${userId})`,
        mssql: `INSERT SoftadminApi.LoginLog (Reference, Provider, Result, Address, UserId) VALUES ('R', 'work', 'succeeded', '', ${userId})`,
      });
      await page.goto(`${base}/console/users/${userId}`);
      await sees('The procedure app.admit runs at each sign-in through work, and owns what it sets.');
      await inspect('user-of-a-provider');
    });

    test('provisioning shows who is provisioned and by whom, the last call and the last error', async () => {
      await open('Provisioning');
      await sees('Nobody is being provisioned.');
      await site.db.script(
        readFileSync(new URL(`../../examples/sign-in/${engine.name}.sql`, import.meta.url), 'utf8'),
      );
      await site.define('credentials/scim', { type: 'token', token: tokenOf('hr') });
      await site.define('identityProviders/hr', {
        protocol: 'oidc',
        tokensOnly: true,
        metadataUrl: `${base}/no-discovery`,
        scim: {
          credentials: 'scim',
          procedure: engine.pick({ postgres: 'sso.provision', mssql: 'sso.Provision' }),
        },
      });
      const hr = scimClient({ url: base }, 'hr');
      const [stays, leaves] = [await hr.addPerson('stays@example.com'), await hr.addPerson('<b>leaves</b>')];
      await hr.addGroup('Sales', [stays, leaves]);
      await hr.patch(`/Users/${leaves.id}`, { op: 'replace', value: { active: false } });
      await hr.send('POST', '/Users', { userName: 'STAYS@example.com' });

      await open('Overview');
      await follow('Provisioning by hr');
      const panel = page.getByRole('region', { name: 'hr' });
      await sees('409. There is a User with the userName "STAYS@example.com" already.', panel);
      expect(await panel.innerText()).toMatch(
        /scim\/hr\/v2\s+People\s+2\s+Groups\s+1\s+Last call\s+(?!Never)/,
      );
      await inspect('provisioning');
      await follow('stays@example.com');
      await sees('Provisioned by hr as stays@example.com, in Sales.');

      await open('Users');
      await sees(
        'hr',
        page.getByRole('row', { name: 'hr:<b>leaves</b>' }).getByRole('cell', { name: 'hr', exact: true }),
      );
      await follow('hr:<b>leaves</b>');
      await page.getByRole('switch', { name: /^Enabled/ }).check();
      await click('Save');
      await sees('must stay off until hr activates this person again');
      await inspect('user-who-has-left');
      await click('Discard changes');
      await follow('History');
      await sees('by provider hr');

      await open('Identity providers');
      await follow('hr');
      await sees(`${base}/scim/hr/v2`);
      await inspect('provider-with-scim');
    });

    test('users and roles are edited, but the last administrator stays', async () => {
      const clerk = await signedInUser(site.db, { username: 'clerk' });
      await site.define('services/operated', { baseUrl: base, methods: { listOwners: {} } });
      await site.define('jobs/operated', { service: 'operated', procedure: 'app.owner_sync' });
      await open('Roles and functions');
      await click('New role');
      await input('Name', dialog()).fill('Operator');
      await dialog().getByLabel('OperateJobs').check();
      await click('Save');
      await dialog().waitFor({ state: 'detached' });
      await inspect('roles');

      await open('Users');
      await inspect('users');
      await follow('root');
      await page.getByRole('switch', { name: /^Enabled/ }).uncheck();
      await click('Save');
      await sees('That would remove the last administrator.');
      await inspect('user');
      await click('Discard changes');

      await open('Users');
      await input('Name or e-mail').fill('CLE');
      await page.keyboard.press('Enter');
      await follow('clerk');
      await input('Role').selectOption('Operator');
      await click('Save');
      await saved();

      const theirs = await site.browser.newPage({ extraHTTPHeaders: clerk.headers });
      await theirs.goto(`${base}/console`);
      await sees('operated', theirs);
      expect(await theirs.getByRole('navigation').getByRole('link').allTextContents()).toEqual([
        'Skip to the content',
        'Jobs',
        'Runs',
        'Call log',
        'Bull Board ↗',
      ]);
      await click('End sessions');
      await click('End sessions', dialog());
      await sees('Not signed in.');
      await follow('operated', theirs);
      await sees('Your session has ended.', theirs);
      await theirs.close();

      await open('Access changes');
      await page.locator('summary', { hasText: 'clerk' }).last().click();
      await sees('Operator', page.locator('details[open]'));
      await sees('by user root');
      await inspect('access-changes');
    });
  });
});
