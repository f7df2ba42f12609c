import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { AS_ADMIN } from '../support/procgate.js';
import { apiOf, exchange, refusal, usePublished } from './support.js';

const COLUMNS = Array.from({ length: 20 }, (_, at) => `c${at} int`).join(', ');
const WORDS = Array.from({ length: 30 }, (_, at) => `w${at}`);
/** Its last row fails, so an answer without an error shows that the query was not run to its end. */
const flood = {
  postgres: (
    name,
  ) => `CREATE FUNCTION ${name}() RETURNS TABLE (share int, padding text) STABLE LANGUAGE sql AS $$
    SELECT 0 / (n - 100000), repeat('x', 2000) FROM (SELECT generate_series(1, 100000) AS n) t $$;`,
  mssql: (name) => `CREATE PROCEDURE ${name} AS
    WITH d AS (SELECT n FROM (VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)) v (n))
    SELECT 0 / (a.n + b.n + c.n + e.n + f.n - 45) AS share, REPLICATE('x', 2000) AS padding FROM d a, d b, d c, d e, d f
    GO`,
};
const SQL = {
  postgres: `${flood.postgres('first')} ${flood.postgres('second')}
    CREATE FUNCTION late() RETURNS TABLE (share int) LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_sleep(20); RETURN QUERY SELECT 1 / 0; END $$;
    CREATE TYPE wide AS (${COLUMNS});
    CREATE TYPE inner_note AS (words text); CREATE TYPE note AS (part inner_note);
    CREATE FUNCTION take(lines wide[] DEFAULT NULL, amounts numeric[] DEFAULT NULL, doc json DEFAULT NULL, notes note[] DEFAULT NULL)
    RETURNS TABLE (lines int) LANGUAGE sql AS 'SELECT coalesce(cardinality(lines), 0)';
    CREATE FUNCTION broken(${WORDS.map((name) => `${name} text DEFAULT NULL`)}) RETURNS int LANGUAGE sql AS 'SELECT 1 / 0';`,
  mssql: `${flood.mssql('first')}
    ${flood.mssql('second')}
    CREATE PROCEDURE late AS
      DECLARE @until datetime2 = DATEADD(second, 20, SYSUTCDATETIME());
      WHILE SYSUTCDATETIME() < @until SET @until = @until;
      SELECT 1 / 0 AS share
    GO
    CREATE TYPE wide AS TABLE (${COLUMNS})
    GO
    CREATE PROCEDURE take @lines wide READONLY, @doc nvarchar(max) = NULL AS SELECT COUNT(*) AS lines FROM @lines
    GO
    CREATE PROCEDURE broken ${WORDS.map((name) => `@${name} nvarchar(max) = NULL`)} AS SELECT 1 / 0`,
};
const listOf = (item, count) => `[${Array(count).fill(item)}]`;
const TOO_MANY = refusal(413, 'PayloadTooLarge', expect.stringMatching(/limit of \d+ values/));
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

onEachEngine('A costly request', (engine) => {
  const streamed = (name) => ({
    verb: 'GET',
    path: `/${name}`,
    procedure: name,
    response: 'rows',
    stream: true,
  });
  const take = { verb: 'POST', procedure: 'take', response: 'row' };
  const methods = {
    first: streamed('first'),
    second: streamed('second'),
    late: streamed('late'),
    plain: { ...take, path: '/plain' },
    reserved: { ...take, path: '/reserved', contract: 'reserved', body: 'json' },
    broken: { verb: 'POST', path: '/broken', procedure: 'broken', logArguments: true },
  };
  const site = usePublished(engine, {
    sql: SQL,
    definitions: { apis: { shop: apiOf(methods, { anonymous: true, contract: 'plain' }) } },
    env: { PROCGATE_POOL_SIZE: '4', PROCGATE_STREAM_STALL_TIMEOUT: '1h', PROCGATE_REQUEST_TIMEOUT: '1h' },
  });
  const post = (path, body, headers = {}, server = site.server) =>
    exchange(server.url, `/ws/shop/v1/${path}`, { method: 'POST', body, headers });
  let strict;
  const strictServer = () =>
    (strict ??= site.serve({
      shared: true,
      args: ['--role', 'web'],
      env: { PROCGATE_MAX_REQUEST_VALUES: '100', PROCGATE_STREAM_STALL_TIMEOUT: '1s' },
    }));
  const logged = async (query) =>
    (await site.send(`/api/requests?${query}`, { headers: AS_ADMIN })).json.items;

  function neverReading(path, { port } = site.server) {
    const socket = connect(port, '127.0.0.1').on('error', () => undefined);
    socket.write(`GET /ws/shop/v1/${path} HTTP/1.1\r\nHost: x\r\n\r\n`);
    onTestFinished(() => void socket.destroy());
    return socket;
  }
  const cutsIn = (server) => server.output().split('its reader took nothing').length - 1;

  test('ten sockets that never read two streamed methods leave the others served, and make way', async () => {
    const sockets = Array.from({ length: 10 }, (_, at) => neverReading(at % 2 ? 'first' : 'second'));
    const begun = () => sockets.filter((socket) => socket.bytesRead > 0).length;
    await expect.poll(site.metrics).toMatch(/^procgate_published_requests_in_progress 10/m);
    await expect.poll(begun).toBeGreaterThanOrEqual(2);
    expect((await post('plain', '{}')).status).toBe(200);
    // Only the streams that have been cut have given their connections to others.
    expect(begun()).toBeLessThanOrEqual(2 + cutsIn(site.server));
    await expect.poll(() => cutsIn(site.server)).toBeGreaterThanOrEqual(2);
  });

  test('a reader who stalls is dropped in time, although nobody waits', async () => {
    const server = await strictServer();
    neverReading('first', server);
    await expect.poll(() => server.output()).toContain('Request cancelled');
    expect(cutsIn(server)).toBe(1);
  });

  test('HEAD on a streamed method is answered with the first rows, and cancels the rest', async () => {
    for (const encoding of ['identity', 'gzip', 'identity']) {
      const headers = { accept: 'text/csv', 'accept-encoding': encoding };
      const head = await site.send('/ws/shop/v1/first', { method: 'HEAD', headers });
      expect(head).toMatchObject({
        status: 200,
        headers: { 'content-type': expect.stringContaining('text/csv') },
      });
      expect(head.headers['content-length']).toBeUndefined();
      expect(await logged(`traceId=${head.headers['x-trace-id']}`)).toEqual([]);
    }
    expect((await site.send('/ws/shop/v1/first?wrong=1', { method: 'HEAD' })).status).toBe(400);
  });

  test('HEAD does not wait for a routine that gives no row before its end', async () => {
    const head = await site.send('/ws/shop/v1/late', { method: 'HEAD', headers: { accept: 'text/csv' } });
    expect(head).toMatchObject({
      status: 200,
      headers: { 'content-type': expect.stringContaining('text/csv') },
    });
  });

  test.each(['plain', 'reserved'])('has a limit on all its values together: %s', async (path) => {
    expect(await post(path, `{"doc":${listOf(listOf('{}', 99_999), 33)}}`)).toMatchObject(TOO_MANY);
    expect(await post(path, `{"lines":${listOf('{}', 99_999)}}`)).toMatchObject(TOO_MANY);
    expect((await post(path, `{"lines":${listOf('{"c1":1}', 10)}}`)).json).toEqual({ lines: 10 });
    if (engine.name !== 'postgres') return;
    for (const item of ['1e900', '"1e900"', '1e-900'])
      expect(await post(path, `{"amounts":${listOf(item, 99_999)}}`)).toMatchObject(TOO_MANY);
    expect((await post(path, `{"amounts":${listOf('1e900', 10)}}`)).status).toBe(200);
  });

  test('has that limit in a form and in the query too', async () => {
    const server = await strictServer();
    const field = (item, count) => `lines=${encodeURIComponent(listOf(item, count))}`;
    for (const [item, count] of [
      ['{}', 6],
      [listOf(1, 60), 2],
    ]) {
      expect(await post('plain', field(item, count), FORM, server)).toMatchObject(TOO_MANY);
      expect(await post(`plain?${field(item, count)}`, '', {}, server)).toMatchObject(TOO_MANY);
    }
    expect(await post(`plain?${field('{}', 3)}`, `{"lines":${listOf('{}', 3)}}`, {}, server)).toMatchObject(
      TOO_MANY,
    );
    const keyed = { ...FORM, 'idempotency-key': 'counted once' };
    expect((await post('plain', field('{}', 5), keyed, server)).json).toEqual({ lines: 5 });
    if (engine.name !== 'postgres') return;
    const notes = [{ part: { words: '"'.repeat(200) } }];
    expect(await post('plain', JSON.stringify({ notes }), {}, server)).toMatchObject(TOO_MANY);
  });

  test('takes little room in the log of failures, where refusals cannot flush a fault out', async () => {
    const fault = await post(
      'broken',
      JSON.stringify(Object.fromEntries(WORDS.map((name) => [name, 'x'.repeat(2000)]))),
    );
    const entries = () => logged(`traceId=${fault.headers['x-trace-id']}`);
    const [entry] = await entries();
    expect(entry.statusCode).toBe(500);
    expect(JSON.stringify(entry.arguments)).toMatch(/^.{7000,9000}$/s);

    for (let sent = 0; sent < 10; sent++) await post('nothing', '');
    await logged('');
    await site.serve({ shared: true, args: ['--role', 'web'], env: { PROCGATE_REQUEST_LOG_ROWS: '4' } });
    await expect.poll(() => logged('')).toHaveLength(4);
    expect(await entries()).toHaveLength(1);
  });
});
