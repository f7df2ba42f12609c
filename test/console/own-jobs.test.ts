import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { beforeEach, expect, test } from 'vitest';
import { holdPosts, HOSTILE, refusePosts } from '../jobs/desk.js';
import { onEachEngine } from '../support/engines.js';
import { signedInUser } from '../support/signed-in.js';
import { base, click, dialog, follow, input, inspect, inTheConsole, page, sees } from './browsing.js';
import { region, useDesk } from './desk.js';

const visit = (query = '') => page.goto(`${base}/jobs${query}`);

async function tabTo(locator) {
  await locator.waitFor();
  for (let presses = 0; presses < 30; presses++) {
    if (await locator.evaluate((element) => element === element.ownerDocument.activeElement)) return;
    await page.keyboard.press('Tab');
  }
  throw new Error('The keyboard does not reach it.');
}

onEachEngine('the page at /jobs', (engine) => {
  inTheConsole(engine, 'for a person who is no operator', (site) => {
    const desk = useDesk(site);
    let clerk;
    async function become(functions) {
      const user = await signedInUser(site.db, { functions });
      await page.goto('about:blank');
      await page
        .context()
        .addCookies([{ name: 'procgate_session', value: user.token, url: new URL(base).origin }]);
      return user;
    }
    beforeEach(async () => void (clerk = await become(['Clerk'])));

    test('a job is started by keyboard on a phone, and its rows are a table and a safe, exact download', async () => {
      await page.setViewportSize({ width: 390, height: 800 });
      await visit();
      await sees('The orders of a region');
      expect(await page.getByText(/payroll|Only for the board/).count()).toBe(0);
      await tabTo(page.getByRole('link', { name: 'sales' }));
      await page.keyboard.press('Enter');
      await tabTo(page.getByRole('button', { name: 'Start' }));
      await page.keyboard.press('Enter');
      await sees('Sales region is required.');
      await page.keyboard.type('-North');
      await tabTo(input('Count'));
      await page.keyboard.type('101');
      await page.keyboard.press('Enter');

      await sees('The first 100 of 101 rows');
      expect(await page.locator(':focus').evaluate((element) => element.tagName)).toBe('MAIN');
      const rows = region('Result').getByRole('row');
      expect(await rows.nth(1).getByRole('cell').allTextContents()).toEqual([
        '-North',
        '9007199254740993',
        '-1234567890123456789.50',
        HOSTILE,
      ]);
      await tabTo(page.getByRole('button', { name: 'Download CSV' }));
      const [download] = await Promise.all([page.waitForEvent('download'), page.keyboard.press('Enter')]);
      expect(download.suggestedFilename()).toMatch(/^sales-\d{4}-\d\d-\d\d\.csv$/);
      const text = readFileSync(await download.path(), 'utf8');
      const lines = parse(text, { bom: true });
      expect([text[0], lines.length]).toEqual(['\uFEFF', 102]);
      expect(lines.slice(0, 4)).toEqual([
        ['Region', 'Order', 'Amount', 'Note'],
        ["'-North", '9007199254740993', '-1234567890123456789.50', `'${HOSTILE}`],
        ["'-North", '9007199254740994', '-1234567890123456789.50', 'Åsa'],
        ["'-North", '9007199254740995', '-1234567890123456789.50', ''],
      ]);
      await inspect('own-result');
      await click('Show more rows');
      await expect.poll(() => rows.count()).toBe(102);

      await follow('New run');
      await sees('succeeded', region('Your runs'));
      await inspect('own-job');
    });

    test('a start whose answer is lost is repeated as the same run, and a form that is filled in asks before it is left', async () => {
      await visit('?job=sales');
      await page.evaluate(() => navigator.clipboard.writeText('North\nand South'));
      await input('Sales region').press('Control+V');
      await expect.poll(() => input('Sales region').inputValue()).toBe('North\nand South');
      const asked = page
        .waitForEvent('dialog')
        .then((question) => question.dismiss().then(() => question.message()));
      await follow('‹ All jobs');
      expect(await asked).toBe('Leave without saving?');

      const lose = (route) => route.fetch().then(() => route.abort('internetdisconnected'));
      await page.route('**/api/jobs/sales/runs*', lose, { times: 1 });
      await click('Start');
      await sees('this may not have been done');
      await click('Start');
      await sees('succeeded', region('State'));
      const { items } = await desk.ask('GET', '/api/runs', undefined, clerk);
      expect(items.map(({ parameters }) => parameters)).toEqual([{ Region: 'North\nand South' }]);
      const [brief] = (await desk.ask('GET', '/api/runs?brief=true', undefined, clerk)).items;
      expect([brief.id, brief.parameters, brief.result]).toEqual([items[0].id, undefined, undefined]);
    });

    test("a required list that is left blank starts nothing, and a routine's text default is not told", async () => {
      await site.db.script({
        postgres: `CREATE FUNCTION desk.keep("Ids" bigint[], "Note" text = 'internal', "Api_Key" text = 'sk-1') RETURNS int RETURN cardinality("Ids")`,
        mssql: `CREATE PROCEDURE desk.keep @Ids desk.IdList READONLY, @Note varchar(9) = 'internal', @Api_Key varchar(9) = 'sk-1' AS SELECT COUNT(*) AS n FROM @Ids`,
      });
      await site.define('jobs/keep', {
        mode: 'routine',
        procedure: 'desk.keep',
        functions: ['Clerk'],
        parameters: { Ids: { required: true } },
      });
      const defaultsFor = async (user?) =>
        (await desk.ask('GET', '/api/jobs/keep', undefined, user)).parameters.flatMap(
          ({ procedureDefault }) => procedureDefault ?? [],
        );
      expect([await defaultsFor(clerk), await defaultsFor()]).toEqual([[], ['internal']]);

      await visit('?job=keep');
      await click('Start');
      await sees('Ids is required.');
      await inspect('own-required-list');
      expect(await desk.runsOf('keep')).toEqual([]);
      await page.getByLabel('Empty list for Ids').check();
      await click('Start');
      await sees('succeeded', region('State'));
      expect(await desk.runsOf('keep')).toMatchObject([{ parameters: { Ids: [] } }]);
    });

    test('a run shows its progress and message, can be cancelled, and is among the earlier runs', async () => {
      const answer = holdPosts(desk.mock);
      await visit('?job=remind');
      await click('Start');
      await sees('0 of 1 requests', region('State'));
      await inspect('own-running');
      answer();
      await sees('The reminder was sent.');
      expect(await page.getByRole('progressbar').getAttribute('aria-valuenow')).toBe('100');

      await follow('New run');
      await input('Seconds').fill('3600');
      await click('Start');
      await sees('Delayed until');
      await click('Cancel run');
      await inspect('own-cancel');
      await click('Cancel run', dialog());
      await sees('cancelled', region('State'));

      await follow('‹ All jobs');
      await expect
        .poll(() => region('Your runs').locator('.status').allTextContents())
        .toEqual(['cancelled', 'succeeded']);
      await inspect('own-jobs');
      await follow('pick');
      await click('Add to Ids');
      await inspect('own-lists');
      await visit('?job=book');
      await input('At').waitFor();
      await inspect('own-times');
    });

    test('what followed a run is listed, with nothing of a job that the person may not start', async () => {
      await visit('?job=close');
      await input('Month').fill('March');
      await click('Start');
      const followed = region('What followed');
      await expect
        .poll(() => followed.getByRole('listitem').allTextContents())
        .toEqual(['payrollsucceeded', 'archive, after payrollsucceeded']);
      expect(await followed.getByRole('link').allTextContents()).toEqual(['archive']);
      await inspect('own-followed');
      await follow('archive');
      await sees('Run of archive');
      expect(await page.content()).not.toMatch(/987654|director/);

      refusePosts(desk.mock);
      await visit('?job=close');
      await input('Month').fill('April');
      await click('Start');
      await sees('Post was answered with 400.', region('State'));
      await sees('alert', followed);
      await inspect('own-failed');
    });

    test.each(['Clerk', 'OperateJobs'])("a holder of %s is shown nothing of another's run", async (held) => {
      holdPosts(desk.mock);
      const others = await desk.start('lone', { Note: 'private' }, clerk);
      await become([held]);
      await visit();
      await sees('You have no runs yet.');
      await visit(`?run=${others.id}`);
      await sees('There is no such run.');
      await visit('?job=lone');
      await click('Start');
      await sees('No run was started');
      expect(await page.content()).not.toMatch(new RegExp(`${others.id}|${clerk.username}|private`));
    });

    test('a wrong link, an outage and a person with no job are each told', async () => {
      await visit('?job=slaes');
      await sees('There is no job named slaes.');
      await visit('?job=payroll');
      await sees('does not list you');
      await visit('?job=remind');
      await page.route('**/runs?own=true', (route) => route.fulfill({ status: 503, body: '' }), { times: 1 });
      await click('Start');
      await sees('The answer was 503.');
      await become([]);
      await visit();
      await sees('There is no job that you may start.');
      await inspect('own-none');
    });

    test('an untouched page keeps no session alive', async () => {
      const marks = [];
      await visit();
      await sees('You have no runs yet.');
      page.on('request', (request) => marks.push(request.headers()['x-procgate-background']));
      await desk.run('remind', {}, clerk);
      await sees('The reminder was sent.', region('Your runs'));
      expect(new Set(marks)).toEqual(new Set(['true']));
    });

    test('a stranger is sent to sign in and back, and the console leads here', async () => {
      const asBrowser = (path, headers = {}) =>
        fetch(base + path, { redirect: 'manual', headers: { accept: 'text/html', ...headers } });
      expect((await asBrowser('/jobs?job=sales')).headers.get('location')).toBe(
        '/gate/auth/login?returnTo=%2Fgate%2Fjobs%3Fjob%3Dsales',
      );
      const refusal = await asBrowser('/console', clerk.headers);
      expect([refusal.status, await refusal.text()]).toEqual([
        403,
        expect.stringContaining('href="/gate/jobs"'),
      ]);
      const mistyped = await asBrowser('/jobs/sales', clerk.headers);
      expect([mistyped.status, await mistyped.text()]).toEqual([
        404,
        expect.stringContaining('no such page'),
      ]);

      await visit();
      await click('Sign out');
      await page.waitForURL('**/auth/signed-out*');
      expect((await asBrowser('/jobs', clerk.headers)).status).toBe(302);
    });
  });
});
