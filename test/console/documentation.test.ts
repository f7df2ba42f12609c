import { beforeAll, expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { base, inspect, inTheConsole, page, sees } from './browsing.js';

const SQL = {
  postgres: `
    CREATE SCHEMA shop; CREATE SCHEMA partner;
    CREATE TYPE shop.line AS (product int, quantity smallint);
    CREATE FUNCTION shop.place(customer int, code varchar(2), due date, lines shop.line[], wait interval, rebate int DEFAULT NULL, copies int DEFAULT 2, tags int[] DEFAULT NULL,
      OUT id bigint, OUT total int) LANGUAGE sql AS $$ SELECT 9007199254740993, customer * copies - 1 + coalesce(rebate, 0) + lines[1].quantity $$;
    CREATE FUNCTION shop.page(number int, lines shop.line[] DEFAULT NULL, size int DEFAULT NULL, OUT first int) STABLE
      RETURN (number - 1) * coalesce(size, 10) + coalesce(lines[1].quantity, 0);
    CREATE FUNCTION shop.whose(client text, OUT caller text) STABLE RETURN client;
    CREATE FUNCTION partner.prices(OUT price int) STABLE RETURN 42;`,
  mssql: [
    'CREATE SCHEMA shop',
    'CREATE SCHEMA partner',
    'CREATE TYPE shop.line AS TABLE (product int, quantity smallint)',
    `CREATE PROCEDURE shop.place @customer int, @code varchar(2), @due date, @lines shop.line READONLY, @rebate int = NULL, @copies int = 2 AS
      SELECT CAST(9007199254740993 AS bigint) AS id, @customer * @copies + COALESCE(@rebate, 0) AS total`,
    'CREATE PROCEDURE shop.page @number int, @lines shop.line READONLY, @size int = NULL AS SELECT (@number - 1) * COALESCE(@size, 10) AS first',
    'CREATE PROCEDURE shop.whose @client nvarchar(99) AS SELECT @client AS caller',
    'CREATE PROCEDURE partner.prices AS SELECT 42 AS price',
  ].join('\nGO\n'),
};

const method = (verb, path, procedure, more = {}) => ({ verb, path, procedure, response: 'row', ...more });

onEachEngine('the documentation page', (engine) => {
  inTheConsole(engine, 'in a browser', (site) => {
    const operation = (path) => page.locator('.opblock', { has: page.locator(`[data-path="${path}"]`) });
    async function execute(path, prepare?) {
      await operation(path).locator('.opblock-summary-control').click();
      await operation(path).getByRole('button', { name: 'Execute' }).waitFor();
      await prepare?.(operation(path));
      await operation(path).getByRole('button', { name: 'Execute' }).click();
      return operation(path).locator('.live-responses-table pre').first().textContent();
    }
    async function visit() {
      await page.context().clearCookies();
      await page.goto('about:blank');
      await page.goto(`${base}/ws/shop/v1/docs`);
    }

    beforeAll(async () => {
      await site.db.script(SQL);
      await site.define('clients/acme', { secret: 'the secret of acme' });
      await site.define('apis/shop', {
        title: 'Shop',
        anonymous: true,
        contract: 'plain',
        apiKeyHeader: 'X-Api-Key',
        versions: {
          v1: {
            routines: [{ match: 'partner.*', verb: 'GET', response: 'row', clients: ['acme'] }],
            methods: {
              place: method('POST', '/orders', 'shop.place'),
              page: method('GET', '/pages/{number}', 'shop.page'),
              car: method('POST', '/cars', 'app.car_get', { contract: 'reserved', body: 'json' }),
              whose: method('GET', '/whose', 'shop.whose', { bind: { client: 'client' } }),
            },
          },
        },
      });
    });

    test('Execute works untouched, and its answer has every digit', async () => {
      await visit();
      expect(await execute('/orders')).toBe('{\n  "id": 9007199254740993,\n  "total": 2\n}');
      expect(await operation('/orders').textContent()).not.toContain('-2147483648');
      await inspect('documentation', { isThemed: false });
      expect(await execute('/pages/{number}')).toContain('"first": 0');
      expect(await execute('/cars')).toContain('"id": 1,');
    });

    test.each(['application/x-www-form-urlencoded', 'multipart/form-data'])(
      'so it does as %s',
      async (type) => {
        await visit();
        const choose = (block) => block.getByLabel('Request content type').selectOption(type);
        expect(await execute('/orders', choose)).toContain('"total": 2');
      },
    );

    const WAYS = {
      basic: { Username: 'acme', Password: 'the secret of acme' },
      apiKey: { Value: 'the secret of acme' },
      oauth: { client_id: 'acme', client_secret: 'the secret of acme' },
    };
    async function authorize(way, values) {
      await page.locator('.auth-wrapper button.authorize').click();
      const form = page.locator('.auth-container', { hasText: way });
      for (const [at, value] of Object.values(values).entries())
        await form.locator('input').nth(at).fill(value);
      await form.getByRole('button', { name: /Apply/ }).click();
      return form;
    }

    test.each(Object.keys(WAYS))(
      "a client that authorizes by %s on an open API's page sees its own routines",
      async (way) => {
        await visit();
        await operation('/orders').waitFor();
        expect(await operation('/partner/prices').count()).toBe(0);
        const form = await authorize(way, WAYS[way]);
        await operation('/partner/prices').waitFor();
        await form.getByRole('button', { name: 'Close' }).click();
        expect(await execute('/partner/prices')).toContain('"price": 42');
        expect(await execute('/whose')).toContain('"caller": "acme"');

        await page.locator('.auth-wrapper button.authorize').click();
        await form.getByRole('button', { name: 'Remove authorization' }).click();
        await operation('/partner/prices').waitFor({ state: 'detached' });
      },
    );

    test('a wrong secret is said to be wrong', async () => {
      await visit();
      await authorize('basic', { ...WAYS.basic, Password: 'a guess' });
      await sees('These credentials are not accepted.', page.getByRole('alert'));
      expect(await operation('/partner/prices').count()).toBe(0);
      await inspect('documentation-refused', { isThemed: false });
    });
  });
});
