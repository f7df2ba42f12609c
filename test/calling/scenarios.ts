import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { AS_ADMIN, useProcgate } from '../support/procgate.js';
import { needing } from '../support/programs.js';
import { REDIS_SERVER, startRedis } from '../support/redis.js';
import { PUPPET, requests } from './puppet.js';

/** Declares a suite on each engine with each queue. It is given the engine, and `redis` or `postgres`. */
export function onEachQueue(title, suite) {
  onEachEngine(title, (engine) => {
    describe('with the queue on PostgreSQL', () => suite(engine, 'postgres'));
    describe(...needing(REDIS_SERVER, 'redis-server', 'with the queue on Redis'), () =>
      suite(engine, 'redis'),
    );
  });
}

/** Listens on a free loopback port until `close` is called. */
export async function listen(server, protocol = 'http') {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  return { port, url: `${protocol}://127.0.0.1:${port}`, close };
}

/**
 * A Procgate and a loopback service for a suite of scenarios. Each scenario has a job, a service and a path
 * of its own, and says what the procedure returns (`script`) and what the service answers (`reply`).
 */
export function useScenarios(
  engine,
  { queue = 'postgres', env = {}, args = [], definitions = () => ({}) } = {},
) {
  // A new connection to Babelfish takes seconds on a busy machine.
  const pool = { PROCGATE_POOL_SIZE: '2', PROCGATE_POOL_WAIT: '60s' };
  const site = useProcgate(engine, { PROCGATE_SECRET_KEY: 'k'.repeat(32), ...pool, ...env });
  const scenarios = new Map();
  const suite = { site, server: undefined, redis: undefined, service: undefined, elsewhere: undefined };

  async function answer(request, response) {
    const [, name, path] = /^\/([^/?]*)(.*)$/.exec(request.url);
    const scenario = scenarios.get(name);
    const body = await buffer(request).catch(() => Buffer.alloc(0));
    const { method, headers } = request;
    const got = { method, path, headers, body, text: body.toString(), at: performance.now() };
    scenario.received.push(got);
    const reply = await (scenario.reply ?? (() => 'ok'))(got, response, scenario.received.length);
    if (reply === undefined) return;
    const whole = typeof reply === 'string' ? { body: reply } : reply;
    response.writeHead(whole.status ?? 200, whole.headers).end(whole.body);
  }

  suite.api = async (method, path, body?, headers = AS_ADMIN) => {
    const sent = typeof body === 'object' ? JSON.stringify(body) : body;
    const response = await suite.server.fetch(path, { method, headers, body: sent });
    const text = await response.text();
    const isJson = text && response.headers.get('content-type')?.includes('json');
    return {
      status: response.status,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : undefined,
    };
  };
  suite.get = async (path) => (await suite.api('GET', path)).body;

  const marks = (count) =>
    Array.from({ length: count }, (_, at) => engine.pick({ postgres: `$${at + 1}`, mssql: `@${at}` }));

  function handleOf(name, scenario) {
    const rowsOf = (table) =>
      site.db.query(`SELECT * FROM app.${table} WHERE scenario = '${name}' ORDER BY line`);
    const handle = {
      name,
      received: scenario.received,
      paths: () => scenario.received.map(({ path }) => path),
      /** The procedure's calls that were committed. */
      seen: async (action?) => (await rowsOf('seen')).filter((row) => (action ?? row.action) === row.action),
      steps: async () =>
        (await handle.seen()).map(({ action, request }) => (request ? `${action} ${request}` : action)),
      stored: async () => (await handle.seen('StoreRawResponse')).map(({ request }) => request),
      items: async () =>
        (await rowsOf('stored_item')).map(({ id, name, price, owner, next }) => ({
          id,
          name,
          price,
          owner,
          next,
        })),
      start: async (body = {}) => (await suite.api('POST', `/api/jobs/${name}/runs`, body)).body,
      ended: ({ id }) => suite.get(`/api/runs/${id}?wait=100`),
      run: async (body = {}) => (await suite.api('POST', `/api/jobs/${name}/runs?wait=100`, body)).body,
      resume: async ({ id }) => (await suite.api('POST', `/api/runs/${id}/resume?wait=100`)).body,
      /** Keys are `Action` or `Action RequestId`; an empty list takes an answer away. */
      async script(script) {
        for (const [key, statements] of Object.entries(script)) {
          const [action, request = null] = key.split(' ');
          await site.db.query(
            `DELETE FROM app.script WHERE scenario = '${name}' AND action = '${action}' AND COALESCE(request, '') = '${request ?? ''}'`,
          );
          for (const statement of [statements].flat()) {
            const text = typeof statement === 'function' ? statement(engine) : statement;
            const values = [name, action, request, text];
            await site.db.query(
              `INSERT INTO app.script (scenario, action, request, statement) VALUES (${marks(4)})`,
              values,
            );
          }
        }
      },
    };
    return handle;
  }

  /** `service` and `job` may be functions of the scenario's name, to be called once the servers are up. */
  suite.scenario = (given) => {
    const name = `s${scenarios.size + 1}`;
    const scenario = { ...given, received: [] };
    scenarios.set(name, scenario);
    return async () => {
      const handle = handleOf(name, scenario);
      await handle.script({ GetRequests: requests(1), ...scenario.script });
      return handle;
    };
  };
  suite.test = (title, given, body, options = {}) => {
    const prepare = suite.scenario(given);
    test(title, options, async () => void (await body(await prepare())));
  };
  const valueOf = (part, name) => (typeof part === 'function' ? part(name) : part);

  beforeAll(async () => {
    suite.service = await listen(createServer(answer));
    suite.elsewhere = await listen(createServer(answer));
    if (queue === 'redis') site.env.REDIS_URL = (suite.redis = await startRedis()).url;
    await site.db.script(PUPPET);

    suite.definitions = { services: {}, jobs: {}, ...(await definitions()) };
    for (const [name, { service, job }] of scenarios) {
      const baseUrl = `${suite.service.url}/${name}/`;
      suite.definitions.services[name] = {
        baseUrl,
        methods: { Get: { path: '/get' } },
        ...valueOf(service, name),
      };
      const own = valueOf(job, name);
      const parameters = { Scenario: { default: name }, ...own?.parameters };
      suite.definitions.jobs[name] = { service: name, procedure: 'app.Puppet', ...own, parameters };
    }
    site.write('procgate.json', JSON.stringify(suite.definitions));
    suite.server = await site.serve({ shared: true, args: ['--apply', 'procgate.json', ...args] });
  });
  afterAll(async () => {
    suite.service?.close();
    suite.elsewhere?.close();
    await site.stopAll();
    await suite.redis?.stop();
  });
  return suite;
}

/** A reply that is held back until `open` is called. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, then: (next) => opened.then(next) };
}
