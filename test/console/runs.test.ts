import { expect, test } from 'vitest';
import { answerAsUsual, holdPosts, refusePosts } from '../jobs/desk.js';
import { onEachEngine } from '../support/engines.js';
import { base, click, follow, input, inspect, inTheConsole, page, sees } from './browsing.js';
import { region, useDesk } from './desk.js';

const visit = (path) => page.goto(`${base}/console${path}`);

onEachEngine('the console', (engine) => {
  inTheConsole(engine, 'for starting and following runs', (site) => {
    const desk = useDesk(site);

    test('a list and a list of rows have fields, and keep every digit', async () => {
      await visit('/jobs/pick');
      await input('Ids 1').fill('9007199254740993');
      await click('Add to Ids');
      await page.evaluate("navigator.clipboard.writeText('5\\r\\nsix\\r\\n7\\r\\n')");
      await page.keyboard.press('Control+v');
      const line = (number) => page.getByRole('group', { name: `Lines ${number}` });
      await input('qty', line(1)).fill('2');
      await click('Add to Lines');
      await click('Add to Lines');
      await input('sku', line(3)).fill('a, "b"');
      await input('qty', line(3)).fill('99999999999');
      await click('Start');
      await sees('Ids must be a whole number.');
      expect(await page.locator(':focus').inputValue()).toBe('six');

      await click('Remove Ids 3');
      await click('Start');
      // The server counts no blank row, and its refusal still finds the field.
      await sees(/Lines\[1\]\.qty must be a whole number from/, line(3));
      await inspect('job-lists');
      await input('qty', line(3)).fill('3');
      await click('Start');
      await sees('9007199254740993', region('Result'));
      const [run, another] = await desk.runsOf('pick');
      expect(another).toBeUndefined();
      expect(run.parameters).toMatchObject({
        Ids: [expect.anything(), 5, 7],
        Lines: [{ qty: 2 }, { sku: 'a, "b"', qty: 3 }],
      });
    });

    test('a value that goes into a body as it is may be JSON', async () => {
      await visit('/jobs/order');
      await input('Ids').fill('[1, 9007199254740993');
      await page.getByLabel('As JSON: Ids').check();
      await click('Start');
      await sees('Ids must be valid JSON.');
      await input('Ids').fill('[1, 9007199254740993]');
      await click('Start');
      await sees('succeeded', region('State'));
      expect(desk.mock.at('post').at(-1).text).toBe('{"ids":[1,9007199254740993]}');
    });

    test("a time is in the browser's zone, unless its type has none, and half of one is refused", async () => {
      const session = await page.context().newCDPSession(page);
      await session.send('Emulation.setTimezoneOverride', { timezoneId: 'Europe/Stockholm' });
      await visit('/jobs/book');
      await sees('In your time zone, Europe/Stockholm');
      await click('Start');
      await sees('At is required.');
      await input('At').fill('2030-03-31T02:30');
      await sees('At does not exist in Europe/Stockholm');
      await input('At').fill('2030-07-01T12:00');
      await input('Wall').press('1');
      await click('Start');
      await sees('Wall is not complete.');
      await inspect('job-times');

      await input('Wall').fill('2030-07-01T12:00');
      await input('Urgent').selectOption('Yes');
      await input('Scan').setInputFiles({
        name: 'a.bin',
        mimeType: 'a/b',
        buffer: Buffer.from([0, 255, 44]),
      });
      await expect
        .poll(async () => (await click('Start'), page.getByText('is still being read').count()))
        .toBe(0);
      await sees('succeeded', region('State'));
      const [run] = await desk.runsOf('book');
      expect(run.parameters).toEqual({
        At: '2030-07-01T12:00:00+02:00',
        Wall: '2030-07-01T12:00:00',
        Urgent: true,
        Scan: 'AP8s',
      });
      expect(JSON.stringify(run.result)).toContain('"Hour":10,"Bytes":3');
    });

    test('a double click on Start is one run, and a start that is skipped says so', async () => {
      await visit('/jobs/archive');
      await input('PreviousJob').fill('twice');
      await page.getByRole('button', { name: 'Start' }).dblclick({ delay: 30 });
      await sees('succeeded', region('State'));
      expect(await desk.runsOf('archive')).toHaveLength(1);

      holdPosts(desk.mock);
      const others = await desk.start('lone');
      await visit('/jobs/lone');
      await input('Note').fill('mine');
      await click('Start');
      await sees(/No run was started.*by admin token/, region('New run'));
      expect(await input('Note').inputValue()).toBe('mine');
      await inspect('job-skipped');
      await follow('Follow that run');
      await page.waitForURL(`**/runs/${others.id}`);
    });

    test('the jobs list, an ended run and the calls after Show more stay current', async () => {
      await visit('/jobs');
      const row = page.getByRole('row', { name: /^close / });
      await row.waitFor();
      refusePosts(desk.mock);
      const run = await desk.run('close', { Month: 3 });
      await sees('failed', row);
      await inspect('jobs-list');

      for (let count = 0; count < 21; count++) await desk.ask('POST', `/api/runs/${run.id}/resume?wait=100`);
      await visit(`/runs/${run.id}`);
      await click('Show more', region('Calls'));
      const calls = region('Calls').locator('tbody tr');
      await expect.poll(() => calls.count()).toBe(22);
      answerAsUsual(desk.mock);
      await desk.ask('POST', `/api/runs/${run.id}/resume`);
      await sees('succeeded', region('State'));
      await expect.poll(() => calls.count()).toBe(23);
      expect(await page.getByRole('button', { name: 'Resume' }).count()).toBe(0);
    });

    test('a run that waits says why, in the list and on its page', async () => {
      holdPosts(desk.mock);
      for (const job of ['in-turn', 'bounded'])
        await desk.start(job, job === 'in-turn' ? { Note: 'first' } : {});
      for (const job of ['in-turn', 'bounded', 'retried', 'remind-busy']) await desk.start(job);
      const delayed = await desk.start('remind', { Seconds: 3600 });
      await visit('/runs?status=queued,running');
      for (const [job, reason] of [
        ['in-turn', 'Waiting for an earlier run of this job to end'],
        ['bounded', 'as many runs at work as it may'],
        ['retried', /tried again at \d{4}-/],
        ['remind-busy', /tried again at \d{4}-/],
        ['remind', /Delayed until \d{4}-/],
      ])
        await sees(
          reason,
          page.getByRole('row').filter({ has: page.getByRole('link', { name: job, exact: true }) }),
        );
      await inspect('runs-waiting');

      await visit(`/runs/${delayed.id}`);
      await sees('Delayed until', region('State'));
      await desk.queue('pause');
      answerAsUsual(desk.mock);
      await visit('/jobs/remind');
      await sees('The queue is paused, so new runs wait.');
      await click('Start');
      await sees('The queue is paused', region('State'));
      await inspect('run-paused');
      await desk.queue('resume');
      await sees('The reminder was sent.');
      expect(await page.getByText('paused').count()).toBe(0);
    });

    test('a sync shows its mark, is started from another, and names its SQL step', async () => {
      await visit('/jobs/contacts');
      await sees('There is no mark yet', region('Mark'));
      await desk.run('contacts', { Tenant: 'north' });
      await desk.run('contacts');
      await sees('Tenant = north', region('Mark'));
      await sees('2026-03-01T10:00:00Z', region('Mark'));

      await input('Start from').selectOption('Another value');
      await sees('what lies between is never fetched');
      await input('UpdatedAt to start from').fill('last week');
      await click('Start');
      await sees('must be a number, or a time');
      await inspect('job-sync');
      desk.mock.latest = '2026-02-01T10:00:00Z';
      await input('UpdatedAt to start from').fill('2026-01-01');
      await page.getByLabel('Debug').check();
      await click('Start');
      await sees('2026-02-01T10:00:00Z', region('Result'));
      expect(desk.mock.at('contacts').at(-1).query.since).toBe('2026-01-01');
      await page.locator('summary', { hasText: /SQL.*desk\.contacts_save/ }).waitFor();
      await inspect('run-sync');

      await follow('‹ contacts');
      await sees('2026-02-01T10:00:00Z', region('Mark'));
      await input('Start from').selectOption('The beginning');
      await click('Start');
      await sees('succeeded', region('State'));
      expect(desk.mock.at('contacts').at(-1).query).toEqual({});
    });

    test('a job shows what follows it, and its recent runs as a chart', async () => {
      await site.define('jobs/charted', {
        mode: 'request',
        service: 'partner',
        method: 'Post',
        onSuccess: ['payroll'],
        onFailure: ['alert'],
        expectSuccessWithin: '32d',
      });
      await desk.run('charted');
      holdPosts(desk.mock);
      const sent = desk.mock.at('post').length;
      const cancelled = await desk.start('charted');
      await expect.poll(() => desk.mock.at('post').length).toBeGreaterThan(sent);
      await desk.ask('POST', `/api/runs/${cancelled.id}/cancel`);
      await desk.ask('GET', `/api/runs/${cancelled.id}?wait=100`);
      refusePosts(desk.mock);
      await desk.run('charted');
      answerAsUsual(desk.mock);
      await desk.run('charted');

      await visit('/jobs/charted');
      await sees(/On successpayrollOn failurealertWith no success for 32 d/, region('What follows it'));
      const bars = region('Recent runs').getByRole('link');
      await expect
        .poll(() => bars.evaluateAll((all) => all.map((bar) => /: (\w+) after/.exec(bar.title)[1])))
        .toEqual(['succeeded', 'cancelled', 'failed', 'succeeded']);
      const lengths = (await desk.runsOf('charted'))
        .map(({ startedAt, finishedAt }) => Date.parse(finishedAt) - Date.parse(startedAt))
        .reverse();
      const heights = await bars.evaluateAll((all) =>
        all.map((bar) => parseFloat(bar.firstChild.style.height)),
      );
      expect(heights).toEqual(
        lengths.map((length) => expect.closeTo((100 * length) / Math.max(...lengths), 1)),
      );
      await inspect('job-chart');

      await bars.last().click();
      await sees('archive, after payroll', region('What followed'));
      await inspect('run-followed');
      await follow('payroll', region('What followed'));
      await sees('987654', region('Result'));
      await follow('The run before it');
      await sees('Run of charted');
      await visit('/jobs/payroll');
      await sees('charted', region('What it follows'));
    });
  });
});
