import { randomUUID } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { base, click, follow, goTo, input, inspect, inTheConsole, open, page, sees } from './browsing.js';

const price = { verb: 'GET', path: '/prices/{CarId}', procedure: 'app.price', response: 'row' };
const heading = (name) => page.getByRole('heading', { name, level: 1 }).waitFor();

onEachEngine('the console', (engine) => {
  inTheConsole(engine, 'for finding things', (site) => {
    beforeAll(async () => {
      await site.db.script({
        postgres: 'CREATE FUNCTION app.price(p_car_id int, OUT price int) RETURN 100 / p_car_id',
        mssql: 'CREATE PROCEDURE app.price @CarId int AS SELECT 100 / @CarId AS price',
      });
      for (const name of ['acme-erp', 'northwind-webshop', 'warehouse-scanners'])
        await site.define(`clients/${name}`, { secret: `the secret of ${name}` });
      const reprice = {
        ...price,
        verb: 'PUT',
        clients: ['acme-erp', 'northwind-webshop', 'warehouse-scanners'],
        functions: ['OperateJobs'],
      };
      await site.define('apis/shop', {
        anonymous: true,
        versions: { v1: { methods: { 'get-price': price, reprice } }, v2: { inherits: 'v1' } },
      });
    });

    test('a failure in v1 leads to v1, and its count to its own failures', async () => {
      await fetch(`${base}/ws/shop/v2/prices/x`);
      const failed = await fetch(`${base}/ws/shop/v1/prices/0`);
      await goTo(failed.headers.get('x-trace-id'));
      await follow('shop › v1 › get-price');
      await heading('shop');
      expect(await input('Version').inputValue()).toBe('v1');
      await page.reload();
      await page.getByRole('link', { name: '1 failed' }).click({ timeout: 60_000 });
      await page.getByRole('cell', { name: 'shop › v1 › get-price' }).waitFor();
      expect(await page.getByRole('cell', { name: 'shop › v2' }).count()).toBe(0);
    });

    test('of the requests with one trace ID, the fault is shown as the cause', async () => {
      const traceId = randomUUID().replaceAll('-', '');
      const headers = { traceparent: `00-${traceId}-00f067aa0ba902b7-01` };
      const statuses = [];
      for (const path of ['nothing', 'prices/0', 'nothing'])
        statuses.push((await fetch(`${base}/ws/shop/v2/${path}`, { headers })).status);
      expect(statuses).toEqual([404, 500, 404]);
      await goTo(traceId);
      const cause = page.getByRole('region', { name: 'Cause' });
      await sees(/by zero/, cause);
      await sees('Other failed requests have this trace ID too.', cause);
      await inspect('shared-trace');
      const { items } = await (await site.admin('GET', `search?text=${traceId}`)).json();
      expect(items).toMatchObject([{ kind: 'request', detail: '500' }]);
    });

    test("search finds a client's name, a real URL, and a reference however it is written", async () => {
      for (const text of ['ACME-erp', 'client acme-erp', 'acme']) {
        await goTo(text);
        await heading('acme-erp');
        await open('Users');
      }

      await goTo(`GET ${base}/ws/shop/v1/prices/17?utm=${'x'.repeat(500)}`);
      await heading('shop');
      expect([
        await input('Version').inputValue(),
        await input('Path, routine or caller').inputValue(),
      ]).toEqual(['v1', 'get-price']);
      await goTo('https://api.example.com/ws/shop/v2/prices/17');
      await page.getByRole('link', { name: 'reprice' }).waitFor();
      await inspect('search-url');
      await follow('get-price');
      expect(await input('Version').inputValue()).toBe('v2');
      await open('Users');
      await goTo(`${base}/ws/shop/v1/docs`);
      await heading('shop');

      await site.db.query({
        postgres: `INSERT INTO procgate.login_log (reference, provider, result, address) VALUES ('7KQ2-M9XD-4TRW', 'work', 'refused', '')`,
        mssql: `INSERT SoftadminApi.LoginLog (Reference, Provider, Result, Address) VALUES ('7KQ2-M9XD-4TRW', 'work', 'refused', '')`,
      });
      for (const text of ['7kq2m9xd4trw', '7KQ2 M9XD 4TRW', 'Reference: 7KQ2-M9XD-4TRW.']) {
        await open('Users');
        await goTo(text);
        await page.getByRole('cell', { name: '7KQ2-M9XD-4TRW' }).waitFor();
      }
      const { items } = await (await site.admin('GET', 'logs/logins?reference=7kq2m9xd4trw')).json();
      expect(items).toHaveLength(1);
    });

    test("an API's page shows all who may call each method, and finds a caller's methods", async () => {
      await page.goto(`${base}/console/apis/shop`);
      const callers = page.getByRole('row', { name: /^PUT/ }).getByRole('cell', { name: /client acme-erp/ });
      await sees(/client warehouse-scanners.*OperateJobs/, callers);
      expect(await callers.evaluate((cell) => cell.scrollWidth <= cell.clientWidth)).toBe(true);
      await sees('everyone', page.getByRole('row', { name: /^GET/ }));
      await inspect('api-callers');
      await input('Path, routine or caller').fill('northwind');
      await sees('1 of 2 methods');
    });

    test("at a phone's width, a menu leads to every page", async () => {
      const links = page.getByRole('navigation').getByRole('link');
      await heading('Overview');
      const count = await links.count();
      await page.setViewportSize({ width: 390, height: 800 });
      expect(await links.allTextContents()).toEqual(['Skip to the content']);
      await click('Menu');
      expect(await links.count()).toBe(count);
      const boxes = await Promise.all((await links.all()).slice(1).map((link) => link.boundingBox()));
      expect(boxes.filter(({ x, width, height }) => x < 0 || x + width > 390 || height < 24)).toEqual([]);
      await page.getByRole('button', { name: 'Sign out' }).waitFor();
      await inspect('menu');
      await page.setViewportSize({ width: 390, height: 800 });
      await open('Access changes');
      await heading('Access changes');
      expect(await page.getByRole('button', { name: 'Menu' }).getAttribute('aria-expanded')).toBe('false');
    });
  });
});
