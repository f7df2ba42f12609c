import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { gate } from '../calling/scenarios.js';
import { SAVED_FORMS } from '../cli/saved-forms.js';
import { startMock, useJobs } from '../jobs/support.js';
import { onEachEngine } from '../support/engines.js';
import { useProcgate } from '../support/procgate.js';

const SECRETS = {
  key: 'the-stored-api-key',
  client: 'the-client-secret',
  token: 'the-access-token-1234',
  soap: 'the-soap-password',
  signing: 'the-signing-key',
  hookPath: 'T000-B000-the-hook-path',
  functionKey: 'the-key-in-the-base-url',
  session: 'the-session-from-the-login',
  cookie: 'the-cookie-from-the-login',
  own: 'the-procedures-own-password',
};
const BYTES = Buffer.from(Array.from({ length: 300 }, (_, at) => (at * 7) % 256));
const REPLY_BYTES = Buffer.from(BYTES).reverse();

// `visit` signs in, and then uses what the reply calls sid as a header and in the path.
const SQL = {
  postgres: `
    CREATE TABLE got (value text);
    CREATE TYPE item AS (name text, updated_at text);
    CREATE FUNCTION items_save(p_items item[]) RETURNS void LANGUAGE sql AS 'INSERT INTO got SELECT name FROM unnest(p_items)';
    CREATE FUNCTION content_save(p_content procgate.content[]) RETURNS void LANGUAGE sql
      AS $$ INSERT INTO got SELECT coalesce(upper(encode(binary_content, 'hex')), text_content) FROM unnest(p_content) $$;
    CREATE FUNCTION month_end() RETURNS TABLE (total int) LANGUAGE sql AS 'SELECT 42';
    CREATE FUNCTION enqueues() RETURNS void LANGUAGE sql AS $$ SELECT procgate.job_enqueue('month-end', '{}') $$;
    CREATE FUNCTION visit(p_action text, p_request_id int, p_sid text, p_content procgate.content[], p_http_status_code int)
    RETURNS SETOF refcursor LANGUAGE plpgsql AS $$ DECLARE c refcursor; BEGIN
      IF p_action = 'GetRequests' THEN OPEN c FOR SELECT 1 AS request_id, 'Login' AS method_name;
      ELSIF p_action = 'GetData' THEN OPEN c FOR SELECT 'ada' AS name, '${SECRETS.own}' AS password, '\\x${BYTES.toString('hex')}'::bytea AS photo;
      ELSIF p_action = 'GetUrlData' THEN OPEN c FOR SELECT p_sid AS sid;
      ELSIF p_action = 'StoreRawResponse' AND p_request_id = 1 THEN OPEN c FOR
        SELECT 2 AS request_id, 'Private' AS method_name, NULL AS begin_extra_params, p_content[1].text_content::json ->> 'sid' AS sid;
      ELSE INSERT INTO got SELECT text_content FROM unnest(p_content); RETURN;
      END IF; RETURN NEXT c; END $$;
    CREATE FUNCTION upload(p_action text, p_content procgate.content[], p_http_status_code int)
    RETURNS SETOF refcursor LANGUAGE plpgsql AS $$ DECLARE c refcursor; BEGIN
      IF p_action = 'GetRequests' THEN OPEN c FOR SELECT 1 AS request_id, 'Upload' AS method_name;
      ELSIF p_action = 'GetRawData' THEN OPEN c FOR SELECT '\\x${BYTES.toString('hex')}'::bytea AS binary_content;
      ELSE PERFORM content_save(p_content); RETURN;
      END IF; RETURN NEXT c; END $$;`,
  mssql: `
    CREATE TABLE got (value nvarchar(max))\nGO
    CREATE PROCEDURE items_save AS INSERT got SELECT Name FROM #Items\nGO
    CREATE PROCEDURE content_save AS INSERT got SELECT TextContent FROM #Content\nGO
    CREATE PROCEDURE month_end AS SELECT 42 AS total\nGO
    CREATE PROCEDURE enqueues AS EXEC SoftadminApi.Job_Enqueue 'month-end', N'{}'\nGO
    CREATE PROCEDURE visit @Action varchar(30), @RequestId int, @HttpStatusCode int, @Sid nvarchar(99) = NULL AS
      IF @Action = 'GetRequests' SELECT 1 AS RequestId, 'Login' AS MethodName
      IF @Action = 'GetData' SELECT 'ada' AS name, '${SECRETS.own}' AS password, CAST(0x${BYTES.toString('hex')} AS varbinary(max)) AS photo
      IF @Action = 'GetUrlData' SELECT @Sid AS Sid
      IF @Action = 'StoreRawResponse' AND @RequestId = 1
        SELECT 2 AS RequestId, 'Private' AS MethodName, NULL AS BeginExtraParams, JSON_VALUE(TextContent, '$.sid') AS Sid FROM #Content
      IF @Action = 'StoreRawResponse' AND @RequestId = 2 INSERT got SELECT TextContent FROM #Content\nGO
    CREATE PROCEDURE upload @Action varchar(30), @HttpStatusCode int AS
      IF @Action = 'GetRequests' SELECT 1 AS RequestId, 'Upload' AS MethodName
      IF @Action = 'GetRawData' SELECT CAST(0x${BYTES.toString('hex')} AS varbinary(max)) AS BinaryContent
      IF @Action = 'StoreRawResponse' INSERT got SELECT CASE WHEN BinaryContent = 0x${REPLY_BYTES.toString('hex')}
        THEN '${REPLY_BYTES.toString('hex').toUpperCase()}' END FROM #Content`,
};

const tables = (rows, Name = 'name') => ({
  Items: { rows, columns: { Name, ...(Name === 'name' && { UpdatedAt: 'at' }) } },
});
const sync = (method, keys?) => ({ mode: 'sync', service: 'crm', method, procedure: 'items_save', ...keys });
const request = (service, method, keys?) => ({ mode: 'request', service, method, ...keys });

/** With no secrets, the credentials are none that would work, as in CI. */
function definitionsOf(url, secrets = SECRETS, vendor = url) {
  const retry = { attempts: 3, delay: '10ms' };
  return {
    credentials: {
      key: { type: 'token', token: secrets.key },
      signing: { type: 'token', token: secrets.signing },
      client: { type: 'account', accountName: 'us', password: secrets.client },
      soap: { type: 'account', accountName: 'us', password: secrets.soap },
    },
    services: {
      crm: {
        baseUrl: `${url}/`,
        auth: { type: 'oauth', tokenUrl: `${url}/token`, credentials: 'client' },
        retry,
        methods: {
          Linked: { path: '/linked?since={Since}', tables: tables('items') },
          Cursor: { path: '/cursor?token={Cursor}', tables: tables('items') },
          Export: { path: '/export?kind={Kind}', format: 'csv', tables: tables('.') },
        },
      },
      files: {
        baseUrl: url,
        auth: { type: 'apiKey', query: 'k', credentials: 'key' },
        methods: {
          Upload: { verb: 'PUT', path: '/upload', request: 'raw', response: 'binary' },
          Login: { verb: 'POST', path: '/login', request: 'multipart' },
          Private: { path: '/private/{Sid}', headers: { Authorization: { parameter: 'Sid' } } },
        },
      },
      chat: {
        baseUrl: `${url}/hook/${secrets.hookPath}?code=${secrets.functionKey}`,
        sign: {
          credentials: 'signing',
          header: 'X-Hmac',
          text: '{timestamp}.{body}',
          headers: { 'X-Time': '{timestamp}' },
        },
        retry,
        methods: { Post: { verb: 'POST', path: '/', request: 'data' } },
      },
      stock: {
        baseUrl: `${url}/stock`,
        soap: { wsdlUrl: `${url}/wsdl` },
        auth: { type: 'wsSecurity', credentials: 'soap' },
        methods: { GetStock: { request: 'data', tables: tables('.', 'Units') } },
      },
    },
    jobs: {
      linked: sync('Linked', {
        paging: { type: 'link', next: 'next' },
        since: { column: 'UpdatedAt', parameter: 'Since' },
      }),
      cursor: sync('Cursor', { paging: { type: 'cursor', next: 'token', parameter: 'Cursor' } }),
      export: sync('Export', { paging: false }),
      visit: { service: 'files', procedure: 'visit', onError: 'continue' },
      upload: { mode: 'single', service: 'files', procedure: 'upload' },
      hook: request('chat', 'Post', { body: { text: '{Text}' }, overlap: 'queue' }),
      stock: request('stock', 'GetStock', {
        body: { Sku: '{Sku}', Session: { Warehouse: 'Lund' } },
        procedure: 'items_save',
      }),
      'month-end': { mode: 'routine', procedure: 'month_end' },
      chain: { mode: 'routine', procedure: 'month_end', onSuccess: ['report'] },
      report: request('chat', 'Post', {
        body: { text: '{Total} in {PreviousRunId}', schema: `${vendor}/schema` },
        onSuccess: ['month-end'],
      }),
      enqueues: { mode: 'routine', procedure: 'enqueues' },
    },
  };
}

function serveAll(mock) {
  const item = (name, day = 1) => ({ name, at: `2024-01-0${day}T00:00:00Z` });
  const csv = 'name,at\r\nÅsa,x\r\n';
  Object.assign(mock.routes, {
    token: () => ({ body: { access_token: SECRETS.token, token_type: 'Bearer', expires_in: 3600 } }),
    linked: ({ query, headers }) => ({
      headers: { 'content-type': 'application/json', 'x-echo': headers.authorization },
      body: JSON.stringify(
        query.page
          ? { items: [item('second', 2)] }
          : { items: [item('first')], next: `${mock.url}/linked?page=2` },
      ).replaceAll('/', '\\/'),
    }),
    cursor: ({ query: { token = 'cursor-number-0' } }) => {
      const page = Number(token.at(-1));
      return {
        body: { items: [item(`page ${page}`)], token: page < 2 ? `cursor-number-${page + 1}` : null },
      };
    },
    export: ({ query: { kind } }) =>
      ({
        packed: { headers: { 'content-type': 'text/csv', 'content-encoding': 'gzip' }, bytes: gzipSync(csv) },
        archive: { headers: { 'content-type': 'application/gzip' }, bytes: gzipSync(csv) },
        latin: {
          headers: { 'content-type': 'text/csv; charset=windows-1252' },
          bytes: iconv.encode(`${csv}Bo,${SECRETS.token}`, 'win1252'),
        },
        wide: {
          headers: { 'content-type': 'text/csv' },
          bytes: iconv.encode(`${csv}Bo,${SECRETS.token}`, 'utf16le', { addBOM: true }),
        },
        large: {
          headers: { 'content-type': 'text/csv' },
          bytes: Buffer.from(`name,at\nÅsa,${'x'.repeat(100_000)}`),
        },
      })[kind],
    upload: () => ({ headers: { 'content-type': 'image/png' }, bytes: REPLY_BYTES }),
    login: () => ({
      headers: { 'set-cookie': `id=${SECRETS.cookie}; Path=/` },
      body: { sid: SECRETS.session, hasPassword: true, passwordChangedAt: '2024-01-01T00:00:00Z' },
    }),
    private: () => ({ body: 'costs ${PRICE} & $${MORE}\n' }),
    hook: ({ url }) => ({ status: 204, headers: { 'x-seen': url.search } }),
    wsdl: () => ({ body: readFileSync('test/calling/stock.wsdl', 'utf8') }),
    stock: () => ({
      headers: { 'content-type': 'text/xml' },
      body: '<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><GetStockResponse xmlns="urn:stock"><Units>7</Units></GetStockResponse></s:Body></s:Envelope>',
    }),
  });
}

/** Each file of a folder, read as bytes with no NUL, so that a secret shows in UTF-16 too. */
const filesIn = (site, folder) =>
  Object.fromEntries(
    readdirSync(join(site.folder, folder)).map((name) => [
      name,
      readFileSync(join(site.folder, folder, name), 'latin1').replaceAll('\0', ''),
    ]),
  );

/** By folder: a job with its parameters, the requests that it makes, and what it stores. */
const RUNS = {
  linked: [['linked'], 2, ['first', 'second']],
  cursor: [['cursor'], 3, ['page 0', 'page 1', 'page 2']],
  packed: [['export', 'Kind=packed'], 1, ['Åsa']],
  archive: [['export', 'Kind=archive'], 1, ['Åsa']],
  latin: [['export', 'Kind=latin'], 1, ['Bo', 'Åsa']],
  wide: [['export', 'Kind=wide'], 1, ['Bo', 'Åsa']],
  large: [['export', 'Kind=large'], 1, ['Åsa']],
  visit: [['visit'], 2, ['costs ${PRICE} & $${MORE}\n']],
  upload: [['upload'], 1, [REPLY_BYTES.toString('hex').toUpperCase()]],
  hook: [['hook', 'Text=hello'], 1, []],
  stock: [['stock', 'Sku=A1'], 1, ['7']],
  routine: [['month-end'], 0, []],
  chain: [['chain'], 1, []],
};

onEachEngine('record and replay', (engine) => {
  // The developer's machine has a worker up, which must take none of these runs.
  const home = useJobs(engine, {
    sql: SQL,
    definitions: (url) => definitionsOf(url),
    env: { PROCGATE_RUN_LEASE: '5s' },
  });
  const ci = useProcgate(engine, { PROCGATE_POOL_WAIT: '60s' });
  const stored = async (site) =>
    (await site.db.query('SELECT value FROM got')).map(({ value }) => value).sort();
  const record = (folder, ...args) => home.run(['run', ...args, '--record', folder]);
  const replay = (site, folder, ...args) => site.run(['run', ...args, '--replay', join(home.folder, folder)]);
  function edited(from, to, name, change) {
    cpSync(join(home.folder, from), join(home.folder, to), { recursive: true });
    home.write(`${to}/${name}`, change(readFileSync(join(home.folder, from, name), 'utf8')));
  }
  let elsewhere;

  beforeAll(async () => {
    elsewhere = await startMock();
    await ci.db.script(SQL);
    await ci.apply(
      definitionsOf(
        elsewhere.url,
        Object.fromEntries(Object.keys(SECRETS).map((name) => [name, 'none'])),
        home.mock.url,
      ),
    );
  });
  afterAll(() => elsewhere?.close());
  beforeEach(async () => {
    serveAll(home.mock);
    home.mock.received.length = 0;
    for (const site of [home, ci]) await site.db.query('DELETE FROM got');
  });

  test.for(Object.entries(RUNS))(
    '%s is recorded with no secret, and replayed elsewhere with no connection',
    async ([folder, [args, count, rows]]) => {
      expect(await record(folder, ...args)).toMatchObject({
        code: 0,
        stderr: expect.stringContaining(`Recorded ${count} exchange`),
      });
      expect(await stored(home)).toEqual(rows);
      const text = Object.values(filesIn(home, folder)).join('\n');
      expect([...Object.values(SECRETS), home.mock.url].filter((secret) => text.includes(secret))).toEqual(
        [],
      );

      home.mock.received.length = 0;
      expect(await replay(ci, folder, ...args)).toMatchObject({
        code: 0,
        stderr: expect.stringContaining(`Replayed ${count} of ${count}`),
      });
      expect(await stored(ci)).toEqual(rows);
      expect([...home.mock.received, ...elsewhere.received]).toEqual([]);
    },
  );

  test('a recording can be read', () => {
    const files = filesIn(home, 'visit');
    expect(Object.keys(files)).toEqual(['001-Login.yaml', '002-Private.yaml', 'run.yaml']);
    expect(files['001-Login.yaml']).toMatch(
      /name="name"\s+ada\n[^]*name="password"\s+\*{8}\n[^]*\(300 bytes with the SHA-256/,
    );
    expect(files['001-Login.yaml']).toMatch(
      /set-cookie: id=\*{8}\d; Path=\/\n[^]*"sid":"\*{8}\d","hasPassword":true,"passwordChangedAt":"2024/,
    );
    expect(files['002-Private.yaml']).toContain('url: "{{baseUrl}}/private/********"');
  });

  test("a sync is replayed from where it was recorded, and leaves the job's mark alone", async () => {
    expect((await record('later', 'linked')).code).toBe(0);
    expect(home.mock.at('linked')[0].query.since).toBe('2024-01-02T00:00:00Z');
    for (const site of [ci, home])
      for (const folder of ['linked', 'later']) expect((await replay(site, folder, 'linked')).code).toBe(0);
    serveAll(elsewhere);
    await ci.succeed(['run', 'linked']);
    expect(elsewhere.at('linked')[0].query).toEqual({});
    elsewhere.received.length = 0;
  });

  test('each attempt is recorded, a failure too, and a replay does not wait between them', async () => {
    const statuses = [503, 429, 204];
    home.mock.routes.hook = () => ({ status: statuses.shift() });
    await record('retried', 'hook', 'Text=hello');
    edited('retried', 'patient', '001-Post.yaml', (text) =>
      text.replace('  headers:\n    date', '  headers:\n    retry-after: 3600\n    date'),
    );
    const { code, stderr } = await replay(ci, 'patient', 'hook', 'Text=hello', '--debug');
    expect([code, stderr.match(/-> \d+/g)]).toEqual([0, ['-> 503', '-> 429', '-> 204']]);

    home.mock.routes.hook = () => ({ status: 302, headers: { location: 'ftp://127.0.0.1/' } });
    expect((await record('failed', 'hook', 'Text=hello')).code).toBe(1);
    expect(await replay(ci, 'failed', 'hook', 'Text=hello')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^The service redirected to something/m),
    });
  });

  describe('edited by a person', () => {
    test.for(SAVED_FORMS.slice(0, 2))(
      'a reply is what the job gets, saved as $name',
      async ({ name, save }) => {
        edited('stock', name, '001-GetStock.yaml', (text) => save(text.replace('>7<', '>tolv på<')));
        await replay(ci, name, 'stock', 'Sku=A1');
        expect(await stored(ci)).toEqual(['tolv på']);
      },
    );

    test('a status that is tried again holds for each attempt', async () => {
      edited('hook', 'down', '001-Post.yaml', (text) => text.replace('status: 204', 'status: 503'));
      expect(await replay(ci, 'down', 'hook', 'Text=hello')).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/^Post was answered with 503/m),
      });
    });

    test('a mask stands for any value', async () => {
      edited('hook', 'any', '001-Post.yaml', (text) => text.replace('hello', 'at ********'));
      expect((await replay(ci, 'any', 'hook', 'Text=at 12:00')).code).toBe(0);
      expect((await replay(ci, 'any', 'hook', 'Text=hello')).code).toBe(1);
    });

    test('a typo is refused with its line, before anything runs', async () => {
      edited('hook', 'typo', '001-Post.yaml', (text) => text.replace('status:', 'staus:'));
      expect(await replay(ci, 'typo', 'hook', 'Text=hello')).toMatchObject({
        code: 1,
        stdout: '',
        stderr: expect.stringMatching(
          /001-Post.yaml:\d+: reply.staus is not a known key. Did you mean status\?\n$/,
        ),
      });
    });
  });

  test('a request that has no recording fails by name, and shows the nearest', async () => {
    const { code, stderr } = await replay(ci, 'stock', 'stock', 'Sku=B2');
    expect(code).toBe(1);
    expect(stderr).toMatch(
      /has no recording of stock's GetStock: POST \{\{baseUrl\}\}\nThe nearest is \S+001-GetStock.yaml\.\n +Its body has +\{"Sku":"A1".*\n +and the run's +\{"Sku":"B2"/,
    );
    expect((await replay(ci, 'stock', 'hook', 'Text=hello')).stderr).toContain(
      "001-GetStock.yaml, which is of stock's GetStock.",
    );
  });

  test('a miss fails the command in a batch that goes on after errors, and in a follow-up', async () => {
    edited('visit', 'moved', '002-Private.yaml', (text) => text.replace('/private/', '/secret/'));
    expect(await replay(ci, 'moved', 'visit')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("no recording of files's Private"),
    });
    expect(await replay(ci, 'routine', 'chain')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Then report: .* failed.*\n.*no recording of chat's Post/),
    });
  });

  test('a body or a header that the recording lacks is a miss too', async () => {
    edited('hook', 'bare', '001-Post.yaml', (text) => text.replace(/ +headers:\n.*\n +body: .*\n/, ''));
    expect((await replay(ci, 'bare', 'hook', 'Text=hello')).stderr).toMatch(
      /Its body has +\(nothing\)[^]*Its header content-type has +\(nothing\)/,
    );
  });

  test('a job that no longer makes a request fails too', async () => {
    expect(await replay(ci, 'hook', 'month-end')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/did not ask for these.*\n\S+001-Post.yaml\n$/),
    });
  });

  test('a wrong folder or flag sends nothing', async () => {
    for (const [flags, message] of [
      [['--replay', 'hok'], /^hok has no recordings/],
      [['--replay', ''], /need a folder/],
      [['--record', 'Other=value'], /need a folder/],
      [['--record', 'hook'], /^hook is not empty/],
      [['--record', 'procgate.yaml'], /^Cannot write to procgate.yaml/],
      [['--record', 'new', '--replay', 'hook'], /cannot be used with/],
    ])
      expect(await home.run(['run', 'hook', 'Text=hello', ...flags], { shared: false })).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(message),
      });
    expect(home.mock.received).toEqual([]);
  });

  test('a job that SQL enqueues is no part of the replay, which says so', async () => {
    expect((await replay(ci, 'routine', 'enqueues')).stderr).toContain('a worker will run it for real');
  });

  describe('beside a worker', () => {
    test('the command works on the run and on all that follows it, and none can be resumed', async () => {
      const { code, stderr } = await replay(home, 'chain', 'chain');
      expect([code, stderr.match(/^Then [\w-]+/gm)]).toEqual([0, ['Then report', 'Then month-end']]);
      const failed = JSON.parse((await replay(home, 'routine', 'hook', 'Text=hello', '--json')).stdout);
      expect(failed).toMatchObject({ status: 'failed', startedBy: 'procgate run --replay' });
      expect(await home.resume(failed)).toMatchObject({
        ErrorMessage: expect.stringContaining('cannot be resumed'),
      });
      expect(home.mock.received).toEqual([]);
    });

    test('a replay whose command is killed is cancelled, and never sent', async () => {
      const held = gate();
      home.mock.routes.hook = () => held.then(() => ({ status: 204 }));
      const real = await home.start('hook', { Text: 'real' });
      await expect.poll(() => home.mock.received).toHaveLength(1);
      // The replay waits for its turn behind the real run.
      const command = home.spawn(['run', 'hook', 'Text=hello', '--replay', 'hook']);
      await expect
        .poll(async () => (await home.runsOf('hook'))[0], { timeout: 60_000 })
        .toMatchObject({ status: 'queued', startedBy: 'procgate run --replay' });
      const [orphan] = await home.runsOf('hook');
      await command.stop('SIGKILL');
      held.open();
      expect(await home.ended(real)).toMatchObject({ status: 'succeeded' });
      expect(await home.ended(orphan)).toMatchObject({ status: 'cancelled' });
      expect(home.mock.received.map(({ text }) => text)).toEqual(['{"text":"real"}']);
    });
  });
});
