import { interleave, median, newDatabase, report, startProcgate } from './harness.js';
import { HEADERS } from './publishing.js';

const SQL = `CREATE FUNCTION size_of(items numeric[]) RETURNS int LANGUAGE sql AS 'SELECT cardinality(items)';
  CREATE FUNCTION size_of_all(lists jsonb) RETURNS int LANGUAGE sql AS 'SELECT jsonb_array_length(lists)';
  CREATE FUNCTION padding(size int) RETURNS text LANGUAGE sql AS $$ SELECT repeat('x', size) $$`;
const definitions = {
  clients: { partner: { secret: 'benchmark-secret' } },
  apis: {
    fleet: { mcp: true, clients: ['partner'], versions: { v1: { routines: [{ match: 'public.*' }] } } },
  },
};

const call = (id, name, given) => ({
  jsonrpc: '2.0',
  id,
  method: 'tools/call',
  params: { name: `public_${name}`, arguments: given },
});
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));

export async function mcpBatch() {
  const server = await startProcgate(await newDatabase(SQL), definitions, { role: 'web' });
  async function post(body) {
    const accept = 'application/json, text/event-stream';
    const headers = { ...HEADERS, accept, 'content-type': 'application/json' };
    const response = await fetch(`${server.url}/ws/fleet/v1/mcp`, { method: 'POST', headers, body });
    return response.text();
  }
  const timed = (calls) => {
    const body = JSON.stringify(calls);
    return async () => {
      const began = performance.now();
      const answer = await post(body);
      if (answer.split('structuredContent').length - 1 !== calls.length)
        throw new Error(answer.slice(0, 500));
      return performance.now() - began;
    };
  };

  const large = call(0, 'size_of_all', { lists: times(6, () => times(90_000, () => 123456)) });
  const small = times(99, (at) => call(at + 1, 'size_of', { items: [1] }));
  const samples = await interleave({
    all: timed([large, ...small]),
    large: timed([large]),
    small: timed(small),
  });
  const apart = median(samples.large) + median(samples.small);
  report('100 calls, one of 3.8 MB, against the two parts alone', median(samples.all), apart, 'ms', {
    atMost: 1.5,
  });

  const answer = await post(JSON.stringify(times(100, (id) => call(id, 'padding', { size: 2_400_000 }))));
  report('The answer to 100 calls of 2.4 MB, against the limit', answer.length / 2 ** 20, 100, 'MiB', {
    atMost: 1,
  });
}
