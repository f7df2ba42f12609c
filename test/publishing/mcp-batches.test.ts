import { once } from 'node:events';
import { request } from 'node:http';
import { expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { TICK, useConsumers } from './consumers.js';
import { errorOf, MCP_HEADERS, postMcp, toolCall } from './mcp-support.js';
import { apiOf, exchange } from './support.js';

const LIMIT = 2 ** 20;
const SQL = {
  postgres: `${TICK.postgres}
    CREATE FUNCTION size_of(content text) RETURNS int LANGUAGE sql AS 'SELECT length(content)';
    CREATE FUNCTION lines(most int) RETURNS TABLE (line text) LANGUAGE sql
      AS $$ SELECT repeat('å"😀\\', 50) FROM generate_series(1, most) $$;`,
  mssql: `${TICK.mssql}
    CREATE FUNCTION size_of (@content varchar(max)) RETURNS int AS BEGIN RETURN LEN(@content) END
    GO
    CREATE TABLE digit (n int); INSERT digit VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)
    GO
    CREATE FUNCTION lines (@most int) RETURNS TABLE AS RETURN
      SELECT TOP (@most) REPLICATE(N'å"😀\\', 50) AS line FROM digit a, digit b, digit c, digit d`,
};

onEachEngine('a batch of MCP calls', (engine) => {
  const method = (name, more?) => ({ verb: 'POST', path: `/${name}`, procedure: name, ...more });
  const methods = {
    tick: method('tick', { response: 'row' }),
    size_of: method('size_of'),
    lines: method('lines'),
    wordy: method('size_of', { path: '/wordy', description: 'x'.repeat(100_000) }),
  };
  const open = { anonymous: true, mcp: true, contract: 'plain' };
  const site = useConsumers(engine, {
    sql: SQL,
    env: { PROCGATE_MAX_RESPONSE_SIZE: '1MiB', PROCGATE_MAX_REQUEST_VALUES: '5000' },
    definitions: {
      apis: {
        shop: apiOf(methods, open),
        limited: apiOf(methods, { ...open, rateLimit: { requests: 3, per: '1h' } }),
      },
    },
  });
  const post = (body, api = 'shop') => postMcp(site, api, body);
  const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
  const withId = (id, label) =>
    JSON.stringify(toolCall(0, 'tick', { label })).replace('"id":0', `"id":${id}`);

  test('each of 100 calls gets its own arguments, though one has 4.5 MB', async () => {
    const sizes = times(100, (at) => (at === 50 ? 4_500_000 : at));
    const { json } = await post(
      sizes.map((size, id) => toolCall(id, 'size_of', { content: 'x'.repeat(size) })),
    );
    expect(json.map(({ id, result }) => [id, result.structuredContent.result])).toEqual([...sizes.entries()]);
  });

  test('the answers together keep to the limit, and each call is told whether it was run', async () => {
    const { bytes, json } = await post(
      times(100, (id) => toolCall(id, 'tick', { label: 'big', size: 200_000 })),
    );
    expect(bytes.length).toBeLessThanOrEqual(LIMIT);
    expect(json.map(({ result }) => errorOf(result))).toEqual([
      false,
      false,
      expect.stringMatching(/^This call was run, but its answer is left out.*limit of 1 MiB/),
      ...times(97, () => expect.stringMatching(/^This call was not run.*limit of 1 MiB/)),
    ]);
    expect(await site.ticksOf('big')).toBe(3);
    expect(await site.metrics()).toContain('method="tick",status="413"} 98');
  });

  test('lists of tools count towards that limit too', async () => {
    const { bytes, json } = await post(times(100, (id) => ({ jsonrpc: '2.0', id, method: 'tools/list' })));
    expect(bytes.length).toBeLessThanOrEqual(LIMIT);
    expect(json[0].result.tools).toHaveLength(4);
    expect(json[99].error.message).toContain('limit of 1 MiB');
  });

  test('a call that comes alone may give all that its method may, in the same text', async () => {
    const { text } = await site.send('/ws/shop/v1/lines', { method: 'POST', body: '{"most":2000}' });
    const { result } = (await post(toolCall(1, 'lines', { most: 2000 }))).json;
    expect(Buffer.byteLength(text)).toBeGreaterThan(LIMIT / 2);
    expect(result.content[0].text === text).toBe(true);
    expect(JSON.stringify(result.structuredContent.result) === text).toBe(true);
  });

  test('answers that wait for their batch count towards the limit on pending responses', async () => {
    const { url } = await site.another({ PROCGATE_MAX_PENDING_RESPONSES_SIZE: '300KiB' });
    const send = (body) =>
      exchange(url, '/ws/shop/v1/mcp', { method: 'POST', headers: MCP_HEADERS, body: JSON.stringify(body) });
    const large = (id, label) => toolCall(id, 'tick', { label, size: 100_000 });
    const holder = request(`${url}/ws/shop/v1/mcp`, { method: 'POST', headers: MCP_HEADERS, agent: false });
    const slow = times(98, (at) => toolCall(at + 2, 'tick', { label: 'holding', seconds: 0.3 }));
    holder.on('error', () => undefined).end(JSON.stringify([large(1, 'held'), ...slow]));
    await expect.poll(() => site.ticksOf('holding')).toBeGreaterThan(0);

    const { json } = await send([large(1, 'second'), large(2, 'second')]);
    expect(errorOf(json[1].result)).toMatch(/^This call was not run.*limit of 300 KiB/);

    // The rest of a batch is dropped when its caller leaves, and its room is free again.
    holder.destroy();
    await once(holder, 'close').catch(() => undefined);
    await expect
      .poll(async () => errorOf((await send([large(1, 'third'), large(2, 'third')])).json[1].result))
      .toBe(false);
    expect(await site.ticksOf('holding')).toBeLessThan(98);
  });

  test('the values of all the calls count together', async () => {
    const call = (id) => toolCall(id, 'size_of', { content: times(3000, () => 1) });
    expect((await post(call(1))).json.result.structuredContent.result).toBe(6001);
    expect(await post([call(1), call(2)])).toMatchObject({
      status: 413,
      json: { ErrorMessage: 'The request has more than the limit of 5000 values.' },
    });
  });

  test('the calls run one after another, in their order', async () => {
    const { json } = await post(
      times(4, (id) => toolCall(id, 'tick', { label: 'order', seconds: id === 0 ? 0.2 : 0 })),
    );
    expect(json.map(({ result }) => result.structuredContent.result.calls)).toEqual([1, 2, 3, 4]);
  });

  test('each call counts towards the rate limit', async () => {
    const { json } = await post(
      times(10, (id) => toolCall(id, 'tick', { label: 'rated' })),
      'limited',
    );
    expect(json.filter(({ result }) => result.isError)).toHaveLength(7);
    expect(await site.ticksOf('rated')).toBe(3);
  });

  test.each([
    ['1', '1'],
    ['"a"', '"\\u0061"'],
    ['1', '1.0'],
    ['0', '-0'],
    ['9007199254740992', '9007199254740993'],
  ])('the ids %s and %s are refused, and nothing is run', async (first, second) => {
    const { status, json } = await post(`[${withId(first, 'twice')},${withId(second, 'twice')}]`);
    expect([status, json.error]).toEqual([
      400,
      { code: -32600, message: expect.stringContaining('Two requests of the batch have the id') },
    ]);
    expect(await site.ticksOf('twice')).toBe(0);
  });

  test('1 and "1" are two ids, and an id keeps its arguments however it is written', async () => {
    const ids = ['1', '"1"', '2.0', '3e0', '9007199254740991'];
    const { json } = await post(`[${ids.map((id, at) => withId(id, `own ${at}`)).join()}]`);
    expect(json.map(({ id, result }) => [id, result.structuredContent.result.calls])).toEqual(
      ids.map((id) => [JSON.parse(id), 1]),
    );
  });

  test('a batch that cancels one of its own calls is answered', async () => {
    const cancel = { jsonrpc: '2.0', method: 'notifications/cancelled', params: { requestId: 1 } };
    const { json } = await post([toolCall(1, 'size_of', { content: 'a' }), cancel, toolCall(2, 'size_of')]);
    expect(json.map(({ id }) => id)).toEqual([1, 2]);
  });

  test('nothing is run of a body that is not what it seems', async () => {
    const call = toolCall(1, 'tick', { label: 'odd' });
    const bodies = [
      { ...call, id: undefined },
      { ...call, id: null },
      [],
      [call, 1],
      times(101, (id) => ({ ...call, id })),
      withId('9007199254740993', 'odd'),
      JSON.stringify(call).replace('"label"', '"label":"other","label"'),
    ];
    for (const body of bodies) expect((await post(body)).status, JSON.stringify(body)).toBe(400);
    expect((await post(toolCall(1, 'tick', ['odd']))).json).toHaveProperty('error');
    expect(await site.ticksOf('odd')).toBe(0);
  });
});
