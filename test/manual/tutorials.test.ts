import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { INSTALL_TIMEOUT_MS, installedPackage } from '../package/npm.js';
import { CHROMIUM, launchBrowser } from '../support/browser.js';
import { onEachEngine } from '../support/engines.js';
import { needing } from '../support/programs.js';
import { readerOf } from './reader.js';

beforeAll(async () => void (await installedPackage()), INSTALL_TIMEOUT_MS);

onEachEngine('the tutorial on', (engine) => {
  test('routines, whose client does not compile once it is misspelt', async () => {
    const asDeclared = (text) =>
      text.replace(': p_user_id could', engine.pick({ postgres: '$&', mssql: ': UserID could' }));
    const reader = await readerOf('routines', engine, asDeclared);
    await reader.follow();

    const client = join(reader.folder, 'client.mts');
    writeFileSync(
      client,
      readFileSync(client, 'utf8')
        .replace('userId', 'userIb')
        .replace('({ sku }) => ({ sku,', '({ skew }) => ({'),
    );
    const { stdout } = await reader.type(
      'npx tsc --strict --skipLibCheck --module nodenext --types node client.mts',
    );
    expect(stdout).toMatch(/'skew'[^]*'userIb'/);
  });

  test('publishing', async () => {
    const reader = await readerOf('publishing', engine);
    await reader.follow();
    expect(await reader.type('procgate check')).toMatchObject({ code: 0 });
  });

  test('calling, with a run that fails and is resumed', async () => {
    const reader = await readerOf('calling', engine);
    await reader.follow('When it fails');
    await reader.running.get('node catalogue.mjs').stop();
    const { code, stdout, stderr } = await reader.type('procgate run import-books');
    expect(code).toBe(1);
    [reader.env.RUN_ID] = /[\da-f-]{36}/.exec(stdout + stderr);
    await reader.type('node catalogue.mjs');
    await reader.follow();
  });

  test(...needing(CHROMIUM, 'Chromium', 'sign-in'), async () => {
    const reader = await readerOf('sign-in', engine);
    await reader.follow();
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());

    async function signIn(name) {
      const page = await browser.newPage();
      // The provider's pages ask for a web font.
      await page.route(
        ({ hostname }) => hostname !== '127.0.0.1',
        (route) => route.abort(),
      );
      await page.goto(reader.local('http://127.0.0.1:3000/auth/login?returnTo=/ws/desk/v1/greeting'));
      await page.fill('[name=login]', name);
      await page.fill('[name=password]', 'any');
      await page.getByRole('button', { name: 'Sign-in' }).click();
      await page.getByRole('button', { name: 'Continue' }).click();
      await page.waitForURL(({ port }) => port === reader.env.PORT);
      return page.textContent('body');
    }
    expect(await signIn('clerk')).toContain('{"greeting":"Hello, clerk"}');
    expect(await signIn('visitor')).toContain('Only staff may enter.');
  });
});

onEachEngine('the guide', (engine) => {
  test('from a view to a workbook', async () => {
    const reader = await readerOf('how-to/grids', engine);
    await reader.follow();
    expect((await reader.type('procgate check')).stdout).toContain('Every definition matches');
  });
});
