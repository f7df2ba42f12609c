import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import {
  add,
  base,
  choose,
  click,
  dialog,
  follow,
  goOn,
  goTo,
  input,
  inspect,
  inTheConsole,
  open,
  page,
  sees,
} from './browsing.js';
import { MARKUP } from './fixtures.js';

onEachEngine('the console', (engine) => {
  inTheConsole(engine, 'for APIs', (site) => {
    test('a client and an API become a published endpoint', async () => {
      await open('Clients');
      await follow('New client');
      await input('Name').fill('partner');
      await input('Description').fill(MARKUP);
      await click('Save');
      await click('Generate secret');
      const secret = await dialog().locator('pre').textContent();
      await inspect('client-secret');
      await click('Done');
      await sees('It cannot be shown again');

      await open('APIs');
      await follow('New API');
      await input('Name').fill('fleet');
      await choose('Clients', 'par', 'partner');
      const method = await add('method', 'get-car');
      await input('Path', method).fill('/cars/{CarId');
      await choose('Procedure', 'car_', 'app.car_get', method);
      await sees(/car_?id int/i, method);
      await input('Response', method).selectOption('row');
      await click('Save');
      await method.locator('input[aria-invalid]').waitFor();
      expect(await input('Path', method).getAttribute('aria-invalid')).toBe('true');
      await inspect('api-form');

      await input('Path', method).fill('/cars/{CarId}');
      await click('Save');
      await goOn();
      await click('Try it');
      await input('CarId', dialog()).fill('7');
      await click('Send');
      await sees('{"id":7,"make":"Volvo"}');
      await inspect('try-method');
      await page.keyboard.press('Escape');

      const response = await fetch(`${base}/ws/fleet/v1/cars/8`, {
        headers: { authorization: `Basic ${btoa(`partner:${secret}`)}` },
      });
      expect(await response.json()).toEqual({ id: 8, make: 'Volvo' });
    });

    test('a pattern publishes a schema, and the page says what it leaves out', async () => {
      await site.db.script({
        postgres: 'CREATE FUNCTION app.cars_of(p_user_id int) RETURNS int IMMUTABLE RETURN p_user_id',
        mssql: 'CREATE FUNCTION app.cars_of (@UserId int) RETURNS int AS BEGIN RETURN @UserId END',
      });
      const carsOf = async () => (await page.request.get(`${base}/ws/matched/v1/app/cars_of`)).status();
      await site.define('apis/matched', { versions: { v1: {} } });
      await page.goto(`${base}/console/apis/matched`);
      await follow('Edit');
      await click('Add to routines');
      const entry = page.getByRole('group', { name: 'routines entry 1' });
      await input('Match', entry).fill('app.cars*');
      await click('Save');
      await sees(/app.cars_of is not published.*Add bind: \{ UserId: request \}/);
      await inspect('api-routines');
      expect(await carsOf()).toBe(404);

      await click('+ Add an option to routines entry 1');
      await page.getByRole('menuitem', { name: /^Bind/ }).click();
      await entry.getByLabel('Name of a new entry').fill('UserId');
      await page.keyboard.press('Enter');
      await input('UserId', entry).fill('user.id');
      await click('Save');
      await goOn();
      await expect.poll(carsOf).toBe(200);
      await page.getByText(/is not published/).waitFor({ state: 'detached' });
    });

    const method = (procedure) => ({ verb: 'GET', path: '/cars/{CarId}', procedure, response: 'row' });

    test('a trace ID leads to the cause, and so does the method that failed', async () => {
      await site.db.script({
        postgres: `CREATE FUNCTION app.price(p_car_id int, OUT price int) LANGUAGE plpgsql AS $$ BEGIN
          price := 100 / p_car_id;
        END $$`,
        mssql: 'CREATE PROCEDURE app.price @CarId int AS\nSELECT 100 / @CarId AS price',
      });
      await site.define('apis/prices', {
        anonymous: true,
        versions: { v1: { methods: { 'get-price': method('app.price') } } },
      });
      await fetch(`${base}/ws/prices/v1/cars/4`);
      const failed = await fetch(`${base}/ws/prices/v1/cars/0`);
      expect([failed.status, await failed.text()]).toEqual([500, expect.not.stringMatching(/zero/)]);

      await goTo(failed.headers.get('x-trace-id'));
      const cause = page.getByRole('region', { name: 'Cause' });
      await sees(/by zero/, cause);
      await sees('app.price', cause);
      await inspect('request-cause');

      await goTo('get-price');
      const row = page.getByRole('row', { name: /app\.price/ });
      await expect
        .poll(() => row.getByRole('cell').allTextContents(), { timeout: 30_000 })
        .toEqual([
          'GET',
          '/cars/{CarId}',
          'app.price',
          'everyone',
          '2',
          '1 failed',
          expect.stringMatching(/s$/),
        ]);
      await follow('1 failed');
      await page
        .getByRole('row', { name: /by zero/ })
        .getByRole('button')
        .click();
      await sees(failed.headers.get('x-trace-id'), dialog());
      await inspect('request');
      await page.keyboard.press('Escape');

      await goTo(MARKUP);
      await sees('Nothing has this name or ID.');
      await goTo('root');
      await page.getByRole('heading', { name: 'root' }).waitFor();
    });

    test('a method is tried in place, and its curl command works', async () => {
      await site.define('clients/shell', { secret: 'the secret of shell' });
      await site.define('apis/tried', {
        clients: ['shell'],
        versions: { v1: { methods: { car: method('app.car_get') } } },
      });
      await open('APIs');
      await follow('tried');
      await click('/cars/{CarId}');
      await input('CarId', dialog()).fill('7');
      await click('Send');
      await sees('{"id":7,"make":"Volvo"}');
      await click('Copy as curl');
      await inspect('try-in-place');
      const command = await page.evaluate('navigator.clipboard.readText()');
      const env = { PATH: process.env.PATH, SECRET: 'the secret of shell' };
      expect((await promisify(execFile)('sh', ['-c', command], { env })).stdout).toBe(
        '{"id":7,"make":"Volvo"}',
      );
    });

    test('routines are previewed and published', async () => {
      const count = engine.name === 'postgres' ? 500 : 5;
      const names = Array.from({ length: count }, (_, n) => `order_line_of_customer_${n}`);
      await site.db.script({
        postgres: `CREATE SCHEMA sales; ${names.map((name) => `CREATE FUNCTION sales.${name}(p_id int) RETURNS int RETURN p_id;`).join('')}
          CREATE FUNCTION sales.mine(p_user_id int) RETURNS int RETURN p_user_id`,
        mssql: `CREATE SCHEMA sales\nGO\n${names.map((name) => `CREATE PROCEDURE sales.${name} @Id int AS SELECT @Id AS id\nGO\n`).join('')}
          CREATE PROCEDURE sales.mine @UserId int AS SELECT @UserId AS id`,
      });
      await site.define('apis/sales', { title: 'Sales', versions: { v1: {} } });
      await page.goto(`${base}/console/apis/sales`);
      await sees('It has no methods yet.');
      await inspect('api-empty');
      await follow('Publish routines');
      await page.locator('summary', { hasText: 'sales' }).click();
      await sees(`${count} published`);
      await sees(/sales.mine.*UserId/);
      await input('Except').fill('sales.*_0');
      await sees(`${count - 1} published`);
      await inspect('publish-routines');
      await click('Publish');
      await goOn('Publish');
      await sees(`${count - 1} of ${count - 1} methods`);
      await inspect('api');
      await input('Path, routine or caller').fill(`_${count - 1}`);
      await sees(`1 of ${count - 1} methods`);
      await goTo('customer_1');
      if (count > 10) await inspect('search');
    });
  });
});
