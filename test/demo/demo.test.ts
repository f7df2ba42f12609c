import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { gate } from '../calling/scenarios.js';
import { CHROMIUM, launchBrowser } from '../support/browser.js';
import { startDemo } from '../support/demo.js';
import { createDatabase, onEachEngine } from '../support/engines.js';
import { isRunning } from '../support/processes.js';
import { procgateIn } from '../support/procgate.js';
import { needing } from '../support/programs.js';

onEachEngine('the demo', (engine) => {
  let db, env, demo, browser;
  const ask = async (path, init = {}) => {
    const response = await fetch(demo.url + path, {
      ...init,
      headers: { ...demo.asPartner, ...init.headers },
    });
    return { status: response.status, body: await response.json() };
  };

  async function signIn(login, link = 'Sign in') {
    browser ??= await launchBrowser();
    const page = await browser.newPage();
    await page.goto(demo.url);
    await page.getByRole('link', { name: link }).click();
    await page.getByLabel('Login').fill(login);
    await page.getByLabel('Password').fill(demo.password);
    await page.getByRole('button', { name: 'Sign in' }).click();
    return page;
  }

  beforeAll(async () => {
    // On PostgreSQL it runs as `npm start` has it: embedded.
    db = engine.name === 'mssql' ? await createDatabase(engine) : undefined;
    env = { DATABASE_URL: db?.url };
    demo = await startDemo({ env });
  });
  afterAll(async () => {
    await browser?.close();
    await demo?.stop();
    await db?.drop();
  });

  test('its definitions start without a warning', () => {
    expect(demo.output()).toContain('Ctrl-C');
    expect(demo.output()).not.toMatch(/apis\.spokes\.|jobs\.[\w-]+\.|services\.city-data\./);
  });

  test('a client gets JSON from procedures', async () => {
    expect((await fetch(`${demo.url}/ws/spokes/v1/stations`)).status).toBe(401);
    expect((await ask('/ws/spokes/v1/stations?district=Harbour')).body).toEqual([
      { id: 1, name: 'Harbour Square', district: 'Harbour', docks: 13 },
    ]);
    const report = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: '{"description":"Flat tyre"}',
    };
    expect(await ask('/ws/spokes/v1/stations/2/faults', report)).toEqual({
      status: 201,
      body: { faultId: 1 },
    });
    expect((await ask('/ws/spokes/v1/stations/2')).body).toMatchObject({
      name: 'Old Town Square',
      faults: 1,
    });
    expect((await ask('/ws/spokes/v1/stations/999')).status).toBe(404);
  });

  test('a pattern publishes the other routines, but not those for sign-in and jobs', async () => {
    expect((await ask('/ws/spokes/v1/spokes/district_list')).body).toContainEqual({
      district: 'Harbour',
      stationCount: 1,
      dockCount: 13,
    });
    expect(
      await ask('/ws/spokes/v1/spokes/fault_withdraw', { method: 'POST', body: '{"faultId":1}' }),
    ).toMatchObject({
      status: 400,
      body: { ErrorMessage: 'You have reported no such fault.' },
    });
    const { paths } = (await ask('/ws/spokes/v1/openapi.json')).body;
    expect(Object.keys(paths).filter((path) => path.startsWith('/spokes/'))).toHaveLength(2);
  });

  test('a job pages through the service into a table', async () => {
    const { body } = await ask('/api/jobs/import-stations/runs?wait=60', { method: 'POST' });
    expect(body).toMatchObject({
      status: 'succeeded',
      result: { Rows: 120 },
    });
    expect((await ask('/ws/spokes/v1/stations')).body).toHaveLength(120);
  });

  test(
    ...needing(
      CHROMIUM,
      'Chromium',
      'a browser signs in, a procedure makes the user, and an operator sees the run',
    ),
    async () => {
      const operator = await signIn('operator');
      await operator.getByText('Signed in as spokes:operator, role Operator').waitFor();
      await operator.goto(`${demo.url}/queues/queue/runs?status=completed`);
      await operator.getByText('import-stations').first().waitFor();

      const rider = await signIn('rider');
      await rider.getByLabel('Station to check').fill('12');
      await rider.getByRole('button', { name: 'Ask the city' }).click();
      await expect
        .poll(() => rider.getByLabel('Station', { exact: true }).inputValue())
        .toBe('Old Town Library');
      await rider.getByLabel('Station to check').fill('999');
      await rider.getByRole('button', { name: 'Ask the city' }).click();
      await rider.getByText('The city knows no station 999.').waitFor();
      for (const label of ['Station', 'Bikes'])
        expect(await rider.getByLabel(label, { exact: true }).inputValue()).toBe('');
      expect(await rider.getByLabel('Station to check').inputValue()).toBe('999');
      const late = gate();
      await rider.route('**/runs?*', (route) => late.then(() => route.continue()), { times: 1 });
      const lookUp = (id) => `setFieldValuesFromWebService('check-availability', 'StationId=${id}')`;
      await rider.evaluate(`window.slow = ${lookUp(1)}, ${lookUp(12)}`);
      late.open();
      await rider.evaluate('window.slow');
      expect(await rider.getByLabel('Station', { exact: true }).inputValue()).toBe('Old Town Library');
      await rider.getByLabel('What is wrong?').fill('Loose saddle');
      await rider.getByRole('button', { name: 'Report' }).click();
      await rider.getByText('That is fault 2.').waitFor();
      await rider.route('**/faults', (route) => route.abort(), { times: 1 });
      await rider.getByRole('button', { name: 'Report' }).click();
      await rider.getByText('Spokes does not answer').waitFor();
      expect(await rider.getByText('That is fault 2.').count()).toBe(0);
      expect((await rider.request.get(`${demo.url}/queues`)).status()).toBe(403);
      await rider.getByRole('button', { name: 'Sign out' }).click();
      await rider.getByRole('button', { name: 'Sign out here too' }).click();
      await rider.waitForURL(`${demo.url}/**`);
      expect((await rider.request.get(`${demo.url}/auth/me`)).status()).toBe(401);

      await (await signIn('visitor')).getByText('Your account is in no group that may use Spokes.').waitFor();
    },
  );

  test(
    ...needing(CHROMIUM, 'Chromium', 'the front page leads a stranger, by sign-in, to their jobs'),
    async () => {
      const rider = await signIn('rider', 'your jobs');
      await rider.getByRole('link', { name: 'district-report' }).click();
      await rider.getByRole('button', { name: 'Start' }).click();
      await rider.getByRole('cell', { name: 'Harbour Square', exact: true }).waitFor();
      expect(rider.url()).toContain(`${demo.url}/jobs?`);
    },
  );

  test(...needing(CHROMIUM, 'Chromium', 'a person signs out after a restart'), async () => {
    const rider = await signIn('rider');
    await rider.getByText('Signed in as').waitFor();
    await demo.stop();
    demo = await startDemo({ folder: demo.folder, env: { ...env, PORT: new URL(demo.url).port } });
    await rider.getByRole('button', { name: 'Sign out' }).click();
    await rider.waitForURL(`${demo.url}/auth/signed-out`);
    expect((await rider.request.get(`${demo.url}/auth/me`)).status()).toBe(401);
  });

  test('Ctrl-C leaves no process behind, and a second start has the data', async () => {
    const lockFile = join(demo.folder, '.procgate/demo/postgres/postmaster.pid');
    const embedded = parseInt(readFileSync(lockFile, 'utf8'));
    expect((await demo.stop('SIGINT')).code).toBe(0);
    expect(existsSync(lockFile)).toBe(false);
    await expect.poll(() => isRunning(embedded)).toBe(false);

    demo = await startDemo({ folder: demo.folder, env });
    expect((await ask('/ws/spokes/v1/stations')).body).toHaveLength(120);
  });

  test('serve in the same folder knows nothing of it', async () => {
    expect(await procgateIn(demo.folder).succeed(['export'])).toBe('{}\n');
  });
});
