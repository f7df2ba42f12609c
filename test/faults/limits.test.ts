import { once } from 'node:events';
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { AS_ADMIN, useProcgate } from '../support/procgate.js';
import { LONG, PATIENCE } from './cluster.js';

const MiB = 2 ** 20;

// The long form has the defaults. The short one lowers those that take long to reach, and the heap with them.
const LIMITS = LONG
  ? { response: 100, requests: 1_000_000, seconds: 30, definitions: 10, heap: 768 }
  : { response: 10, requests: 10_000, seconds: 4, definitions: 1, heap: 192 };
const LOWERED = {
  PROCGATE_MAX_RESPONSE_SIZE: `${LIMITS.response}MiB`,
  PROCGATE_MAX_REPLY_SIZE: `${LIMITS.response}MiB`,
  PROCGATE_MAX_RUN_REQUESTS: String(LIMITS.requests),
  PROCGATE_MAX_DEFINITIONS_SIZE: `${LIMITS.definitions}MiB`,
};
/** More than the heap holds. */
const FAR_OVER = LONG ? 900 * MiB : 250 * MiB;

const SQL = {
  postgres: `
    CREATE FUNCTION measure(p_request_body_text text, OUT response_json text) RETURN length(p_request_body_text)::text;
    CREATE FUNCTION produce(p_size int, OUT response_json text) RETURN repeat(repeat('1', 1024), p_size / 1024);
    CREATE FUNCTION nap(p_seconds int, OUT response_json text) LANGUAGE sql AS $$ SELECT '{}' FROM pg_sleep(p_seconds) $$;
    CREATE FUNCTION sign_in(p_name_id text, OUT user_id int) RETURN NULL::int;
    CREATE FUNCTION pull(p_action text, p_count int, p_size int, p_content procgate.content[]) RETURNS SETOF refcursor LANGUAGE plpgsql AS $$
    DECLARE result refcursor;
    BEGIN
      IF p_action = 'GetRequests' THEN OPEN result FOR SELECT generate_series(1, p_count) AS request_id, 'Get' AS method_name;
      ELSIF p_action = 'GetUrlData' THEN OPEN result FOR SELECT p_size AS size;
      ELSIF p_action = 'StoreRawResponse' AND length(p_content[1].text_content) = p_size THEN OPEN result FOR SELECT 1 AS clear_queue;
      ELSIF p_action = 'StoreRawResponse' THEN RAISE EXCEPTION 'cut short';
      ELSE RETURN;
      END IF;
      RETURN NEXT result;
    END $$;`,
  mssql: `
    CREATE PROCEDURE measure @RequestBodyText nvarchar(max) AS SELECT CAST(LEN(@RequestBodyText) AS varchar(20)) AS ResponseJson\nGO
    CREATE PROCEDURE produce @Size int AS SELECT REPLICATE(CAST(REPLICATE('1', 1024) AS varchar(max)), @Size / 1024) AS ResponseJson\nGO
    CREATE PROCEDURE nap @Seconds int AS $WAIT; SELECT '{}' AS ResponseJson\nGO
    CREATE PROCEDURE sign_in @NameId nvarchar(max) AS SELECT CAST(NULL AS int) AS UserId\nGO
    CREATE PROCEDURE pull @Action varchar(30), @Count int, @Size int AS
      IF @Action = 'GetRequests'
        WITH ten (d) AS (SELECT * FROM (VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)) v (d))
        SELECT TOP (@Count) CONCAT(a.d, b.d, c.d, e.d, f.d, g.d, h.d) AS RequestId, 'Get' AS MethodName FROM ten a, ten b, ten c, ten e, ten f, ten g, ten h;
      IF @Action = 'GetUrlData' SELECT @Size AS Size;
      IF @Action = 'StoreRawResponse'
        IF (SELECT LEN(TextContent) FROM #Content) = @Size SELECT 1 AS ClearQueue ELSE RAISERROR('cut short', 16, 1);`,
};

function* ones(size) {
  const chunk = Buffer.alloc(MiB, '1');
  for (let left = size; left > 0; left -= MiB) yield chunk.subarray(0, left);
}

onEachEngine('limits, just under and well over, with a capped heap', (engine) => {
  const site = useProcgate(engine, {
    NODE_OPTIONS: `--max-old-space-size=${LIMITS.heap}`,
    ...(LONG ? {} : LOWERED),
  });
  const service = createServer(({ url }, response) => {
    response.setHeader('content-encoding', 'gzip');
    pipeline(Readable.from(ones(Number(url.slice(1)))), createGzip({ level: 1 }), response).catch(() => {});
  });
  let server;
  const outcomeOf = async (response) => [response.status, await response.text()];
  const run = async (Count, Size) => {
    const init = { method: 'POST', headers: AS_ADMIN, body: JSON.stringify({ parameters: { Count, Size } }) };
    const { id } = await (await server.fetch('/api/jobs/pull/runs', init)).json();
    const state = async () => (await server.fetch(`/api/runs/${id}`, { headers: AS_ADMIN })).json();
    await expect
      .poll(async () => (await state()).status, { ...PATIENCE, interval: 500 })
      .toMatch(/succeeded|failed/);
    return state();
  };

  beforeAll(async () => {
    const wait = (await site.db.isBabelfish())
      ? 'DECLARE @n int = (SELECT 1 FROM pg_sleep(@Seconds))'
      : 'DECLARE @Delay datetime = DATEADD(second, @Seconds, 0); WAITFOR DELAY @Delay';
    await site.db.script(engine.pick(SQL).replace('$WAIT', wait));
    await once(service.listen(0, '127.0.0.1'), 'listening');
    const methods = {
      measure: { verb: 'POST', path: '/measure', procedure: 'measure' },
      produce: { verb: 'GET', path: '/produce/{Size}', procedure: 'produce' },
      nap: {
        verb: 'GET',
        path: '/nap/{Seconds}',
        procedure: 'nap',
        ...(LONG ? {} : { timeout: `${LIMITS.seconds}s` }),
      },
    };
    await site.apply({
      apis: { big: { anonymous: true, compression: false, versions: { v1: { methods } } } },
      services: {
        ones: {
          baseUrl: `http://127.0.0.1:${service.address().port}`,
          methods: { Get: { path: '/{Size}' } },
        },
      },
      jobs: { pull: { service: 'ones', procedure: 'pull', parameters: { Count: null, Size: null } } },
    });
    server = await site.serve();
  });
  afterEach(async () => expect((await server.fetch('/health/live')).status).toBe(200));
  afterAll(() => service.close().closeAllConnections());

  test('a request body', PATIENCE, async () => {
    const post = (size) =>
      server.fetch('/ws/big/v1/measure', { method: 'POST', body: Readable.from(ones(size)), duplex: 'half' });
    expect(await outcomeOf(await post(10 * MiB))).toEqual([200, String(10 * MiB)]);
    expect(await outcomeOf(await post(FAR_OVER))).toEqual([413, expect.stringContaining('10 MiB')]);
  });

  test('a response', PATIENCE, async () => {
    const under = await server.fetch(`/ws/big/v1/produce/${LIMITS.response * MiB}`);
    expect([under.status, (await under.arrayBuffer()).byteLength]).toEqual([200, LIMITS.response * MiB]);
    expect((await server.fetch(`/ws/big/v1/produce/${FAR_OVER}`)).status).toBe(500);
    await server.waitFor(new RegExp(`limit of ${LIMITS.response} MiB`));
  });

  test("a service's reply, after decompression", PATIENCE, async () => {
    expect(await run(1, LIMITS.response * MiB)).toMatchObject({ status: 'succeeded' });
    expect(await run(1, FAR_OVER)).toMatchObject({
      status: 'failed',
      error: expect.stringContaining(`${LIMITS.response} MiB`),
    });
  });

  test('the requests of a run', PATIENCE, async () => {
    expect(await run(LIMITS.requests, 1)).toMatchObject({ status: 'succeeded' });
    expect(await run(9_000_000, 1)).toMatchObject({
      status: 'failed',
      error: expect.stringContaining('PROCGATE_MAX_RUN_REQUESTS'),
    });
  });

  test('a procedure call', PATIENCE, async () => {
    const [under, over] = await Promise.all(
      [LIMITS.seconds - 3, LIMITS.seconds * 10].map((seconds) => server.fetch(`/ws/big/v1/nap/${seconds}`)),
    );
    expect([under.status, over.status]).toEqual([200, 504]);
  });

  test('a definitions file', PATIENCE, async () => {
    const settings = (size) =>
      `settings:\n${Array.from({ length: size / 1024 }, (_, n) => `  Setting${n}: `.padEnd(1022, 'x')).join('\n')}`;
    expect(await site.apply(settings(LIMITS.definitions * MiB), '--dry-run')).toContain(
      `${LIMITS.definitions * 1024} changes`,
    );
    await expect(site.apply(settings(LIMITS.definitions * 10 * MiB))).rejects.toThrow(
      `limit of ${LIMITS.definitions} MiB`,
    );
  });
});
