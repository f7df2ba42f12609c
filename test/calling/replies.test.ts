import { createServer } from 'node:http';
import zlib from 'node:zlib';
import iconv from 'iconv-lite';
import { expect } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { freePort } from '../support/scratch.js';
import { requests, select } from './puppet.js';
import { listen, useScenarios } from './scenarios.js';

const TEXT = 'Åsa 5 €';
const typed = (charset) => ({ 'content-type': `text/plain; charset=${charset}` });
const encoded = (encoding) => ({ 'content-encoding': encoding });
const READABLE = [
  { body: iconv.encode(TEXT, 'iso-8859-15'), headers: typed('ISO-8859-15') },
  { body: iconv.encode(TEXT, 'utf-16le'), headers: typed('utf-16') },
  { body: iconv.encode(TEXT, 'utf-16be', { addBOM: true }) },
  { body: `\uFEFF${TEXT}`, headers: typed('utf-8') },
  { body: TEXT },
  { body: iconv.encode(TEXT, 'windows-1252') },
  { body: zlib.gzipSync(TEXT), headers: encoded('gzip') },
  { body: zlib.deflateSync(TEXT), headers: encoded('deflate') },
  { body: zlib.deflateRawSync(TEXT), headers: encoded('deflate') },
  { body: zlib.brotliCompressSync(TEXT), headers: encoded('br') },
];
const QUICKLY = { attempts: 3, delay: '10ms' };
const gaps = ({ received }) => received.slice(1).map(({ at }, before) => at - received[before].at);

onEachEngine('replies, retries and redirects', (engine) => {
  let closedPort;
  const calling = useScenarios(engine, {
    env: { PROCGATE_MAX_REPLY_SIZE: '64KiB' },
    async definitions() {
      closedPort = await freePort();
      return { credentials: { key: { type: 'token', token: 'the-api-key' } } };
    },
  });
  const { test } = calling;

  test(
    'every charset and compression gives the right text, with no BOM',
    { script: { GetRequests: requests(READABLE.length) }, reply: (_, __, count) => READABLE[count - 1] },
    async (t) => {
      await t.run();
      expect((await t.seen('StoreRawResponse')).map(({ reply }) => reply)).toEqual(READABLE.map(() => TEXT));
    },
  );

  const unusable = (title, scenario, message, status) =>
    test(`${title} goes to StoreError, which is told so`, scenario, async (t) => {
      expect((await t.run()).status).toBe('failed');
      expect(await t.steps()).toEqual(['GetRequests', 'StoreError 1', 'Finished']);
      expect((await t.seen('StoreError'))[0]).toMatchObject({
        error: expect.stringContaining(message),
        status,
      });
    });
  const cutOff = (headers) => (_, response) =>
    void response.writeHead(200, headers).write('half', () => response.destroy());
  unusable(
    'a gzip header on a plain body',
    { reply: () => ({ body: 'plain', headers: encoded('gzip') }) },
    'says that it is gzip',
    200,
  );
  unusable(
    'a reply cut off short of its length',
    { reply: cutOff({ 'content-length': 100 }) },
    'was cut off',
    200,
  );
  unusable('a chunked reply cut off', { reply: cutOff({}) }, 'was cut off', 200);
  unusable('an unknown charset', { reply: () => ({ body: 'x', headers: typed('klingon') }) }, 'klingon', 200);
  unusable('a reply past the limit', { reply: () => 'x'.repeat(65_537) }, 'limit of 64 KiB', 200);
  unusable(
    'a reply that is past the limit once decompressed',
    { reply: () => ({ body: zlib.gzipSync(Buffer.alloc(10_000_000)), headers: encoded('gzip') }) },
    'limit of 64 KiB',
    200,
  );
  unusable(
    'a service that never answers',
    { job: { timeout: '300ms' }, reply: () => undefined },
    'time-out of 300 ms',
    null,
  );
  unusable(
    'a refused connection',
    { service: () => ({ baseUrl: `http://127.0.0.1:${closedPort}` }) },
    'connection was refused',
    null,
  );
  unusable(
    'a redirect to itself',
    { reply: () => ({ status: 302, headers: { location: 'get' } }) },
    'maxRedirects (5)',
    302,
  );

  test('without retry, a 503 is stored at once', { reply: () => ({ status: 503 }) }, async (t) => {
    expect((await t.run()).status).toBe('succeeded');
    expect(t.received).toHaveLength(1);
  });

  test(
    'Retry-After is waited out, in seconds or as a date, up to maxDelay',
    {
      service: { retry: { attempts: 4, delay: '1ms', maxDelay: '1200ms' } },
      reply: (_, __, count) =>
        [
          { status: 429, headers: { 'retry-after': '1' } },
          {
            status: 503,
            headers: {
              date: 'Tue, 01 Jan 2030 00:00:00 GMT',
              'retry-after': 'Tue, 01 Jan 2030 00:00:01 GMT',
            },
          },
          { status: 503, headers: { 'retry-after': '86400' } },
          'at last',
        ][count - 1],
    },
    async (t) => {
      await t.run();
      expect((await t.seen('StoreRawResponse')).map(({ reply }) => reply)).toEqual(['at last']);
      expect(gaps(t).map((gap) => gap > 990)).toEqual([true, true, true]);
      expect(new Set(t.received.map(({ headers }) => headers['idempotency-key'])).size).toBe(1);
    },
  );

  test(
    'retries back off, and the last reply is stored',
    {
      service: { retry: { attempts: 3, delay: '100ms' } },
      reply: (_, response, count) => (count === 1 ? void response.destroy() : { status: 502 }),
    },
    async (t) => {
      await t.run();
      expect((await t.seen('StoreRawResponse')).map(({ status }) => status)).toEqual([502]);
      expect(gaps(t).map((gap, at) => gap > 95 * 2 ** at)).toEqual([true, true]);
    },
  );

  test(
    'a POST is retried when it was declined, but never when its outcome is unknown',
    {
      service: { retry: QUICKLY, methods: { Get: { verb: 'POST' } } },
      script: { GetRequests: requests(2) },
      reply: (_, response, count) => [{ status: 429 }, { status: 504 }][count - 1] ?? void response.destroy(),
    },
    async (t) => {
      expect((await t.run()).error).toContain('The outcome is unknown');
      expect(t.received).toHaveLength(3);
      expect((await t.seen()).map(({ action, status }) => `${action} ${status}`).slice(1, 3)).toEqual([
        'StoreRawResponse 504',
        'StoreError null',
      ]);
    },
  );

  test(
    'a POST that says idempotent is retried with the same Idempotency-Key',
    {
      service: { methods: { Get: { verb: 'POST', idempotent: true, retry: QUICKLY } } },
      script: { GetRequests: requests(2) },
      reply: (_, response, count) => (count === 1 ? void response.destroy() : 'ok'),
    },
    async (t) => {
      expect((await t.run()).status).toBe('succeeded');
      const [first, again, second] = t.received.map(({ headers }) => headers['idempotency-key']);
      expect(first).toMatch(/^[\da-f-]{36}$/);
      expect([again === first, second === first]).toEqual([true, false]);
    },
  );

  const hops = ({ path, headers }) => {
    const name = headers['x-scenario'];
    if (path.startsWith('/get')) return { status: 307, headers: { location: 'here' } };
    if (path.startsWith('/here'))
      return {
        status: 302,
        headers: { location: `${calling.elsewhere.url}/${name}/there?key=the-api-key&page=2` },
      };
    return 'arrived';
  };
  const redirecting = (more) => (name) => ({
    auth: { type: 'apiKey', query: 'key', credentials: 'key' },
    headers: { 'X-Scenario': name, Authorization: 'Custom own-secret' },
    ...more(),
  });
  test(
    'a redirect keeps the credentials on its own origin, and takes none to another',
    { service: redirecting(() => ({})), reply: hops },
    async (t) => {
      await t.run();
      expect((await t.seen('StoreRawResponse'))[0].reply).toBe('arrived');
      expect(t.paths()).toEqual(['/get?key=the-api-key', '/here?key=the-api-key', '/there?page=2']);
      expect(t.received.map(({ headers }) => headers.authorization)).toEqual([
        'Custom own-secret',
        'Custom own-secret',
        undefined,
      ]);
      expect(t.received[2].headers).not.toHaveProperty('x-scenario');
    },
  );
  test(
    'a redirect is followed only where allowedHosts permits',
    { service: redirecting(() => ({ allowedHosts: [`127.0.0.1:${calling.service.port}`] })), reply: hops },
    async (t) => {
      expect((await t.run()).error).toContain(
        `127.0.0.1:${calling.elsewhere.port}, which is not in allowedHosts`,
      );
      expect(t.received).toHaveLength(2);
    },
  );

  test(
    'a dynamic URL is held to allowedHosts',
    {
      service: () => ({
        dynamicUrl: true,
        allowedHosts: [`127.0.0.1:${calling.elsewhere.port}`],
        methods: { Get: { path: '/{Unused}' } },
      }),
    },
    async (t) => {
      let visits = 0;
      const stranger = await listen(createServer((_, response) => response.end(String(++visits))));
      const urls = [`${calling.elsewhere.url}/${t.name}/next?after=a%2Fb`, `${stranger.url}/`];
      await t.script({
        GetRequests: select(...urls.map((Url, at) => ({ RequestId: at, MethodName: 'Get', Url }))),
      });
      const run = await t.run().finally(stranger.close);
      expect(run.error).toContain(`127.0.0.1:${stranger.port}, which is not in allowedHosts`);
      expect(await t.steps()).toEqual(['GetRequests', 'StoreRawResponse 0', 'StoreError 1', 'Finished']);
      expect([t.paths(), visits]).toEqual([['/next?after=a%2Fb'], 0]);
    },
  );
});
