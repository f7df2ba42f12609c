import { readFileSync } from 'node:fs';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { startMock } from '../jobs/support.js';
import { onEachEngine } from '../support/engines.js';
import { base, click, dialog, edit, input, inspect, inTheConsole, page, sees } from './browsing.js';
import { useRegistry } from './fixtures.js';

/** A red square of 40 pixels. */
const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAACgAAAAoAQMAAAC2MCouAAAAA1BMVEXJKiqN1JXrAAAADElEQVR42mNgGFkAAADwAAE4aVpRAAAAAElFTkSuQmCC',
  'base64',
);

const SQL = {
  postgres: `
    CREATE TABLE app.calls (what text);
    CREATE PROCEDURE app.drop_one(p_id text) LANGUAGE sql AS $$ INSERT INTO app.calls VALUES ('one ' || p_id) $$;
    CREATE PROCEDURE app.drop_all() LANGUAGE sql AS $$ INSERT INTO app.calls VALUES ('all') $$;
    CREATE FUNCTION app.moved() RETURNS SETOF refcursor LANGUAGE plpgsql AS $$ DECLARE a refcursor; b refcursor; BEGIN
      OPEN a FOR SELECT 307 AS http_status_code; RETURN NEXT a;
      OPEN b FOR SELECT 'Location' AS http_header_name, 'x' AS http_header_value; RETURN NEXT b;
    END $$;
    CREATE FUNCTION app.find(id int) RETURNS text RETURN 'by id';
    CREATE FUNCTION app.find(name text) RETURNS text RETURN 'by name';
    CREATE FUNCTION app.find(name text, city text DEFAULT NULL) RETURNS text RETURN 'by name and city';
    CREATE FUNCTION app.logo(OUT content bytea, OUT content_type text, OUT file_name text)
      LANGUAGE sql AS $$ SELECT '\\x${PNG.toString('hex')}'::bytea, 'image/png', 'logo.png' $$;
    CREATE FUNCTION app.since(at timestamptz, big bigint, ids int[] DEFAULT NULL, OUT utc text, OUT same bigint, OUT total bigint)
      LANGUAGE sql AS $$ SELECT to_char(at AT TIME ZONE 'UTC', 'HH24:MI'), big, (SELECT sum(id) FROM unnest(ids) id) $$;
    CREATE TABLE app.order_rows AS SELECT n AS id, (ARRAY['Åsa Ek', 'O''Brien & Sons', '<b>Bold</b>'])[n % 3 + 1] AS "customer name",
      (n * 10.5)::numeric(20, 2) AS total, date '2024-01-01' + n AS placed, nullif(n % 2, 0) = 1 AS paid FROM generate_series(1, 60) n;
    UPDATE app.order_rows SET total = 123456789012345678.90 WHERE id = 7;
    CREATE VIEW app.orders AS SELECT * FROM app.order_rows;
    CREATE FUNCTION app.report(least_id int) RETURNS TABLE (id int) LANGUAGE sql AS $$
      INSERT INTO app.calls VALUES ('report'); SELECT id FROM app.order_rows WHERE id >= least_id $$;`,
  mssql: [
    'CREATE TABLE app.calls (what nvarchar(99))',
    "CREATE PROCEDURE app.drop_one @Id nvarchar(50) AS INSERT app.calls VALUES ('one ' + @Id)",
    "CREATE PROCEDURE app.drop_all AS INSERT app.calls VALUES ('all')",
    "CREATE PROCEDURE app.moved AS SELECT 307 AS HttpStatusCode; SELECT 'Location' AS HttpHeaderName, 'x' AS HttpHeaderValue",
    `CREATE PROCEDURE app.logo AS SELECT CAST(0x${PNG.toString('hex')} AS varbinary(max)) AS Content, 'image/png' AS ContentType, 'logo.png' AS FileName`,
    'CREATE TYPE app.ids AS TABLE (id int)',
    `CREATE PROCEDURE app.since @at datetimeoffset, @big bigint, @ids app.ids READONLY AS
      SELECT CASE WHEN @at = CAST('2024-07-01 10:30:00 +00:00' AS datetimeoffset) THEN '10:30' END AS utc, @big AS same, (SELECT SUM(id) FROM @ids) AS total`,
    'CREATE TABLE app.order_rows (id int, [customer name] nvarchar(50), total decimal(20, 2), placed date, paid bit)',
    `DECLARE @n int = 1; WHILE @n <= 60 BEGIN
      INSERT app.order_rows VALUES (@n, CASE @n % 3 WHEN 0 THEN N'Åsa Ek' WHEN 1 THEN N'O''Brien & Sons' ELSE N'<b>Bold</b>' END,
        @n * 10.5, DATEADD(day, @n, CAST('2024-01-01' AS date)), NULLIF(@n % 2, 0)); SET @n += 1; END;
      UPDATE app.order_rows SET total = 123456789012345678.90 WHERE id = 7`,
    'CREATE VIEW app.orders AS SELECT * FROM app.order_rows',
    "CREATE PROCEDURE app.report @least_id int AS INSERT app.calls VALUES ('report'); SELECT id FROM app.order_rows WHERE id >= @least_id",
  ].join('\nGO\n'),
};

const method = (verb, path, procedure, more = {}) => ({ verb, path, procedure: `app.${procedure}`, ...more });
const METHODS = {
  'drop-one': method('DELETE', '/x/{id}', 'drop_one'),
  'drop-all': method('DELETE', '/x', 'drop_all'),
  'drop-old': method('DELETE', '/x/old', 'drop_all'),
  moved: method('DELETE', '/moved', 'moved', { contract: 'reserved' }),
  find: method('GET', '/find', 'find'),
  logo: method('GET', '/logo', 'logo', { response: 'file' }),
  since: method('GET', '/since', 'since', { response: 'row' }),
  'post-since': method('POST', '/post-since', 'since', { response: 'row' }),
  orders: method('GET', '/orders', 'orders', { query: true }),
  report: method('POST', '/report', 'report', { query: true }),
};
const apiOf = (methods) => ({ contract: 'plain', odata: true, versions: { v1: { methods } } });

onEachEngine('the console', (engine) => {
  inTheConsole(engine, 'for trying a method', (site) => {
    const registry = useRegistry();
    const calls = async () => (await site.db.query('SELECT what FROM app.calls')).map(({ what }) => what);
    const field = (label) => input(label, dialog());
    async function tryIt(path, api = 'tried') {
      await site.db.query('DELETE FROM app.calls');
      await page.goto(`${base}/console/apis/${api}`);
      await click(path);
    }
    const column = (at) => dialog().locator(`tbody td:nth-child(${at})`).allTextContents();
    async function filter(name, condition, value?) {
      await field('Column').selectOption(name);
      await field('Condition').selectOption(condition);
      if (value) await field('Value')[name === 'flag' ? 'selectOption' : 'fill'](value);
      await click('Add filter');
    }

    beforeAll(async () => {
      await site.db.script(SQL);
      await site.define('apis/tried', apiOf(METHODS));
    });

    test('no value makes it run another method than the chosen one', async () => {
      await tryIt('/x/{id}');
      const refusals = [
        ['', 'id is required.'],
        ['.', '"." cannot be part of a path'],
        ['..', '".." cannot be part of a path'],
        ['old', 'DELETE /x/old is the address of another method, drop-old'],
      ];
      for (const [id, refusal] of refusals) {
        await field('id').fill(id);
        await click('Send');
        await sees(refusal, dialog());
        expect(await page.getByRole('button', { name: 'Copy as curl' }).isDisabled()).toBe(true);
      }
      await inspect('try-refused');
      expect(await calls()).toEqual([]);
      await field('id').fill('../x?#');
      await page.getByRole('button', { name: 'Send' }).dblclick();
      await sees(/^Reply: 20/, dialog());
      expect(await calls()).toEqual(['one ../x?#']);

      await tryIt('/moved');
      await click('Send');
      await sees('The method answered with a redirect.', dialog());
      expect(await calls()).toEqual([]);
    });

    test("nor does a change to the definition while it is open, or a value that is Procgate's own address", async () => {
      const named = method('GET', '/{id}', 'drop_one');
      await site.define('apis/changing', apiOf({ drop: method('DELETE', '/y', 'drop_one'), named }));
      await tryIt('/{id}', 'changing');
      await field('id').fill('docs');
      await click('Send');
      await sees('GET /docs does not lead to named', dialog());

      await tryIt('/y', 'changing');
      await field(engine.pick({ postgres: 'p_id', mssql: 'Id' })).fill('7');
      await site.redefine('apis/changing', apiOf({ drop: method('DELETE', '/y', 'drop_all') }));
      await click('Send');
      await sees(/would run app.drop_all|no longer runs app.drop_one/, dialog());
      expect(await calls()).toEqual([]);
    });

    test.runIf(engine.name === 'postgres')('each overload can be chosen, and no other is run', async () => {
      await tryIt('/find');
      await field('Overload').selectOption('app.find(integer)');
      await field('id').fill('1');
      await click('Send');
      await sees('"by id"', dialog());
      await field('Overload').selectOption({ label: 'app.find(text, text)' });
      await field('name').fill('Ek');
      await click('Send');
      await sees('These arguments would run app.find(text), and not app.find(text, text).', dialog());
      await field('city').fill('Lund');
      await click('Send');
      await sees('"by name and city"', dialog());
      await inspect('try-overload');
    });

    test('an image is shown, and is downloaded as it is', async () => {
      await tryIt('/logo');
      await click('Send');
      const image = dialog().getByRole('img', { name: 'The answer' });
      await expect.poll(() => image.evaluate((shown) => shown.naturalWidth)).toBe(40);
      expect(await dialog().textContent()).not.toContain('IHDR');
      await inspect('try-image');
      const [download] = await Promise.all([page.waitForEvent('download'), click('Download')]);
      expect([download.suggestedFilename(), readFileSync(await download.path())]).toEqual(['logo.png', PNG]);
    });

    test.each(['/since', '/post-since'])(
      "%s is sent an optional list, a time in the browser's zone and every digit",
      async (path) => {
        await tryIt(path);
        await field('at').fill('2024-07-01T12:30');
        await field('big').fill('9007199254740993');
        await click('Send');
        await sees('{"utc":"10:30","same":9007199254740993,"total":null}', dialog());
        const item = (at) =>
          dialog()
            .getByRole('textbox', { name: /^(ids \d|id)$/ })
            .nth(at);
        await item(0).fill('3');
        await click('Add to ids');
        await item(1).fill('4');
        await click('Send');
        await sees('"total":7}', dialog());
        await inspect(`try-values-${path.slice(1)}`);
        if (path === '/since') return;

        await dialog().getByLabel('Write the body as text').check();
        await field('Body').fill((await field('Body').inputValue()).replace('9007199254740993', '5'));
        await click('Send');
        await sees('"same":5,"total":7}', dialog());
      },
    );

    test("a service's image is shown too, unless it holds the service's key", async () => {
      const mock = await startMock();
      onTestFinished(() => mock.close());
      await site.define('credentials/art', { type: 'token', token: 'the-key-to-the-art' });
      await site.define('services/art', {
        baseUrl: mock.url,
        auth: { type: 'bearer', credentials: 'art' },
        methods: { logo: { path: '/logo' } },
      });
      mock.routes.logo = () => ({ headers: { 'content-type': 'image/png' }, bytes: PNG });
      await edit('services', 'art');
      await click('Try it');
      await click('Send');
      const image = dialog().getByRole('img', { name: 'The answer' });
      await expect.poll(() => image.evaluate((shown) => shown.naturalWidth)).toBe(40);
      await inspect('try-service-image');

      mock.routes.logo = ({ headers }) => ({
        headers: { 'content-type': 'image/svg+xml' },
        body: `<svg><text>${headers.authorization}</text></svg>`,
      });
      await click('Send');
      await sees('<text>Bearer ********', dialog());
      expect(await image.count()).toBe(0);
    });

    test("a service's method is sent its lists, needs its path's values, and is not sent once it has changed", async () => {
      const service = (path) => ({ baseUrl: registry.url, methods: { owners: { path } } });
      await site.define('services/registry', service('/cars/{Car}/owners?id={Ids...?}&city={City?}'));
      await edit('services', 'registry');
      await click('Try it');
      await click('Send');
      await sees('Car is required.', dialog());
      await field('Car').fill('7');
      await field('Ids 1').fill('a&b');
      await click('Add to Ids');
      await field('Ids 2').fill('c');
      await click('Send');
      await sees(/^Reply: 200/, dialog());
      await inspect('try-service');

      // The page must not learn of the change, which would close the dialog.
      await page.route('**/definitions/services/registry', () => undefined);
      await site.redefine('services/registry', service('/everything'));
      await click('Send');
      await sees('so nothing was sent', dialog());
      expect(registry.requests.map(({ url }) => url)).toEqual(['/cars/7/owners?id=a%26b&id=c']);
    });

    test('a query method is a grid with pages, sorting and filters, and has links for Excel', async () => {
      await tryIt('/orders');
      await click('Send');
      await sees('1 to 25 of 60 rows', dialog());
      await click('Next');
      await sees('26 to 50 of 60 rows', dialog());
      await click('Next');
      await sees('51 to 60 of 60 rows', dialog());
      expect(await page.getByRole('button', { name: 'Next' }).isDisabled()).toBe(true);

      await click('total', dialog());
      await sees('1 to 25 of 60 rows', dialog());
      await click('total', dialog());
      await expect
        .poll(async () => (await column(3)).slice(0, 2))
        .toEqual(['123456789012345678.90', '630.00']);
      expect(await dialog().locator('th[aria-sort=descending]').textContent()).toContain('total');
      expect(await column(2)).toContain('<b>Bold</b>');

      await filter('customer name', 'contains', "o'BRIEN &");
      await sees('1 to 20 of 20 rows', dialog());
      await filter('total', 'is less than', 'many');
      await sees('Value must be a number', dialog());
      await filter('placed', 'is before', '2024-01-12');
      await sees('1 to 4 of 4 rows', dialog());
      await filter('paid', 'has a value');
      await expect.poll(() => column(1)).toEqual(['7', '1']);
      await click('Remove the filter paid has a value');
      await expect.poll(() => column(1)).toEqual(['7', '10', '4', '1']);
      await inspect('try-grid');

      const linked = async (name) =>
        page.request.get(await dialog().getByRole('link', { name }).getAttribute('href'));
      const lines = (await (await linked('CSV')).text()).trim().split('\r\n');
      expect(lines.slice(1).map((line) => line.split(',')[0])).toEqual(['7', '10', '4', '1']);
      expect((await linked('Excel workbook')).headers()['content-type']).toContain('spreadsheetml');
      expect((await (await linked('OData feed')).json()).value).toMatchObject([{ name: 'orders' }]);
    });

    test('a query method that is no GET runs again only by Send, and has no links', async () => {
      await tryIt('/report');
      await field('least_id').fill('58');
      await click('Send');
      await expect.poll(() => column(1)).toEqual(['58', '59', '60']);
      await page.locator('button[data-loading]').waitFor({ state: 'detached' });
      await filter('id', 'is not', '59');
      await sees('Send runs it again', dialog());
      expect(await calls()).toEqual(['report']);
      await click('Send');
      await expect.poll(() => column(1)).toEqual(['58', '60']);
      expect(await dialog().getByRole('link').count()).toBe(0);
    });

    test('a filter takes a value of each type, and a time with a zone in that of the browser', async () => {
      const id = '3fa85f64-5717-4562-b3fc-2c963f66afa6';
      const row = (n, hour, types) =>
        `SELECT ${n} AS n, CAST('2024-07-01 ${hour}:00:00 +00:00' AS ${types[0]}) AS zoned, CAST('2024-07-01 ${hour}:00:00' AS ${types[1]}) AS plain,
          CAST('${hour}:00:00' AS time) AS clock, CAST('${id.slice(0, -1)}${n}' AS ${types[2]}) AS guid, CAST(${n - 1} AS ${types[3]}) AS flag`;
      const view = (types) => `CREATE VIEW app.events AS ${row(1, 10, types)} UNION ALL ${row(2, 11, types)}`;
      await site.db.script({
        postgres: view(['timestamptz', 'timestamp', 'uuid', 'boolean']),
        mssql: view(['datetimeoffset', 'datetime2', 'uniqueidentifier', 'bit']),
      });
      await site.define(
        'apis/events',
        apiOf({ events: method('GET', '/events', 'events', { query: true }) }),
      );
      await tryIt('/events', 'events');
      await click('Send');
      const filters = [
        ['zoned', 'is before', '2024-07-01T12:30', '1'],
        ['plain', 'is from', '2024-07-01T10:30', '2'],
        ['clock', 'is', '10:00', '1'],
        ['guid', 'is not', `${id.slice(0, -1)}1`, '2'],
        ['flag', 'is', 'No', '1'],
      ];
      for (const [name, condition, value, left] of filters) {
        await expect.poll(() => column(1)).toEqual(['1', '2']);
        await filter(name, condition, value);
        await expect.poll(() => column(1)).toEqual([left]);
        await page.getByRole('button', { name: /^Remove the filter/ }).click();
      }
      await expect.poll(() => column(1)).toEqual(['1', '2']);
      await filter('guid', 'is', 'no UUID');
      await sees(/^Reply: 400/, dialog());
      await page.getByRole('button', { name: /^Remove the filter/ }).click();
      await expect.poll(() => column(1)).toEqual(['1', '2']);
    });

    test('a reserved method is sent a file, a list and a bound header', async () => {
      await site.db.script({
        postgres: `CREATE FUNCTION app.upload(p_request_body_binary bytea, p_tenant text, p_ids int[], OUT size int, OUT tenant text, OUT items int)
          LANGUAGE sql AS 'SELECT length(p_request_body_binary), p_tenant, cardinality(p_ids)'`,
        mssql: `CREATE PROCEDURE app.upload @RequestBodyBinary varbinary(max), @Tenant nvarchar(20), @Ids app.ids READONLY AS
          SELECT DATALENGTH(@RequestBodyBinary) AS size, @Tenant AS tenant, (SELECT COUNT(*) FROM @Ids) AS items`,
      });
      const keys = {
        contract: 'reserved',
        body: 'binary',
        response: 'row',
        bind: { Tenant: 'header.x-tenant' },
      };
      await site.define(
        'apis/uploads',
        apiOf({ upload: method('PUT', '/files?id={Ids...}', 'upload', keys) }),
      );
      await tryIt('/files?id={Ids...}', 'uploads');
      await field('Body').setInputFiles({ name: 'logo.png', mimeType: 'image/png', buffer: PNG });
      await field('x-tenant').fill('acme');
      await field('id 1').fill('5');
      await dialog().getByText('As curl', { exact: true }).waitFor();
      await click('Send');
      await sees(`{"size":${PNG.length},"tenant":"acme","items":1}`, dialog());
      expect(await dialog().textContent()).toContain(`-H 'x-tenant: acme'`);
    });
  });
});
