import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { AS_ADMIN, useProcgate } from '../support/procgate.js';
import { zipOf } from '../support/zip.js';
import { listen } from './scenarios.js';

// Enough for the reading thread, and for several pages of rows.
const COUNT = 6500;
const ids = Array.from({ length: COUNT }, (_, at) => at + 1);
const items = ids.map((id) => `<item><id>${id}</id><name>Åsa ${id}</name></item>`).join('\n');
const envelope = (body) =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>${body}</s:Body></s:Envelope>`;
const CSV = ['id,name,next', ...ids.map((id) => `${id},Åsa ${id},bg==`)].join('\n');
const XML = `<list>${items}<next>bg==</next></list>`;
const JSON_TEXT = JSON.stringify({
  list: { item: ids.map((id) => ({ id, name: `Åsa ${id}` })), next: 'bg==' },
});
const WITH_INCLUDE = XML.replace('bg==', '<Include href="cid:next"/>');
const part = (id, text) => `--edge\r\nContent-ID: <${id}>\r\n\r\n${text}\r\n`;

const REPLIES = {
  json: { body: JSON_TEXT, text: JSON_TEXT },
  xml: { body: Buffer.from(XML, 'latin1'), text: XML },
  mtom: {
    body: `${part('a', WITH_INCLUDE)}${part('next', 'n')}--edge--`,
    type: 'multipart/related; boundary=edge',
    text: XML,
  },
  csv: { body: CSV, type: 'text/csv', text: CSV, isFlat: true },
  gzip: { body: gzipSync(CSV), type: 'application/gzip', text: CSV, isFlat: true },
  zip: { body: zipOf({ 'a.xml': XML }), type: 'application/zip', text: XML },
  cut: { body: XML.slice(0, -20) },
  misfit: { body: XML.replace(`<id>${COUNT}<`, '<id>last<') },
  envelope: { body: envelope(XML) },
  unready: { body: 'Report is not ready', type: 'text/csv', isFlat: true },
  huge: { body: `["${'å'.repeat(2 ** 21)}x"]`, isFlat: true },
};

// The T-SQL type's last column is left to its default, which makes its rows travel in another form.
const SQL = {
  postgres: `CREATE TYPE item AS (id int, name text, next text);
    CREATE TABLE stored (method text, count int, total int, last text, next text, length int, error text);
    CREATE FUNCTION import(p_action text, p_method text, p_item item[], p_content procgate.content[], p_error_message text)
    RETURNS TABLE (request_id int, method_name text) LANGUAGE sql AS $$
      INSERT INTO stored SELECT p_method, count(*), sum(id), max(name), min(next), length(p_content[1].text_content), p_error_message
      FROM unnest(p_item) HAVING p_action LIKE 'Store%';
      SELECT 1, p_method WHERE p_action = 'GetRequests' $$`,
  mssql: `CREATE TYPE item AS TABLE (id int, name nvarchar(20), [next] varchar(10), source int DEFAULT 7);
    CREATE TABLE stored (method varchar(20), count int, total int, last nvarchar(20), [next] varchar(10), length int, error nvarchar(max));
    GO
    CREATE PROCEDURE import @Action varchar(30), @Method varchar(20), @Item item READONLY, @ErrorMessage nvarchar(max) = NULL AS
      DECLARE @Length int;
      IF @Action = 'StoreResponse' SELECT @Length = LEN(TextContent) FROM #Content;
      IF @Action LIKE 'Store%'
        INSERT stored SELECT @Method, COUNT(*), SUM(id), MAX(name), MIN([next]), @Length, @ErrorMessage FROM @Item WHERE source = 7;
      IF @Action = 'GetRequests' SELECT 1 AS RequestId, @Method AS MethodName;`,
};

function methodFor([name, { isFlat }]) {
  const columns = { Id: 'id', Name: 'name', Next: isFlat ? 'next' : '../next' };
  return [name, { path: `/${name}`, tables: { Item: { rows: isFlat ? '.' : 'list/item', columns } } }];
}

onEachEngine('large replies', (engine) => {
  const site = useProcgate(engine, { PROCGATE_POOL_WAIT: '60s' });
  let [service, server] = [];
  beforeAll(async () => {
    service = await listen(
      createServer(({ url }, response) => {
        const { body, type = 'text/plain' } = REPLIES[url.slice(1)];
        response.setHeader('content-type', type).end(body);
      }),
    );
    await site.db.script(SQL);
    await site.apply({
      services: {
        s: { baseUrl: service.url, methods: Object.fromEntries(Object.entries(REPLIES).map(methodFor)) },
      },
      jobs: { import: { service: 's', procedure: 'import', parameters: { Method: null } } },
    });
    server = await site.serve({ shared: true });
  });
  afterAll(() => service?.close());

  const api = async (path, init = {}) =>
    (await server.fetch(`/api/${path}`, { headers: AS_ADMIN, ...init })).json();
  async function run(Method) {
    const body = JSON.stringify({ parameters: { Method } });
    const { id, status, error } = await api('jobs/import/runs?wait=200', { method: 'POST', body });
    return {
      id,
      status,
      error,
      stored: await site.db.query(`SELECT * FROM stored WHERE method = '${Method}'`),
    };
  }

  test('every row and the whole text are stored, in each format, with more replies at once than threads', async () => {
    const methods = ['json', 'xml', 'mtom', 'csv', 'gzip', 'zip'];
    const whole = {
      count: COUNT,
      total: (COUNT * (COUNT + 1)) / 2,
      last: 'Åsa 999',
      next: 'bg==',
      error: null,
    };
    expect(await Promise.all(methods.map(run))).toMatchObject(
      methods.map((method) => ({
        status: 'succeeded',
        error: null,
        stored: [{ ...whole, method, length: REPLIES[method].text.length }],
      })),
    );
  });

  test.for([
    ['cut', 'is not valid XML'],
    ['misfit', `The reply does not fit: Item[${COUNT - 1}].id`],
    ['envelope', 'it has such rows at another path'],
    ['unready', 'its only line is not a header'],
  ])('the reply %s goes to StoreError, and none of it is stored', async ([method, cause]) => {
    expect(await run(method)).toMatchObject({
      status: 'failed',
      stored: [{ count: 0, error: expect.stringContaining(cause) }],
    });
  });

  test('the call log gives the size of a very large body in bytes, without decoding it all', async () => {
    const { items: calls } = await api(`calls?runId=${(await run('huge')).id}`);
    expect((await api(`calls/${calls[0].id}`)).responseBody).toMatch(/^\["å+… \(cut from 4194309 bytes\)$/);
  });
});
