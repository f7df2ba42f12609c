import { afterAll, beforeAll } from 'vitest';
import { startRelay } from '../../calling/peers.js';
import { AS_ADMIN, useProcgate } from '../../support/procgate.js';
import { start } from '../../support/processes.js';
import { quickStart } from '../../support/quick-start.js';
import { startRedis } from '../../support/redis.js';
import { LONG, PATIENCE, times } from '../form.js';
import { bundleWorker } from './bundled-worker.js';
import { CLIENTS, definitionsFor, SQL } from './jobs.js';
import { startService } from './service.js';

/** With room for two runs each, so that the runs are spread and the next kill need not wait for a takeover. */
const WORKERS = LONG ? 4 : 3;

/** A web process, workers that reach the database through a relay, Redis and the service. */
export function useWorld(engine) {
  const site = useProcgate(engine, {
    PROCGATE_RUN_LEASE: '2s',
    PROCGATE_WORKER_RUNS: '2',
    PROCGATE_MAX_TAKEOVERS: '1000',
    PROCGATE_POOL_WAIT: '2m',
    PROCGATE_CALL_LOG: 'failed',
  });
  let web, redis, bundled;
  let started = 0;
  const complaints = [];

  const world = {
    service: undefined,
    relay: undefined,
    /** The living, by name. */
    workers: new Map(),
    /** How often each thing has happened. */
    counts: {},
    count: (what, more = 1) => (world.counts[what] = (world.counts[what] ?? 0) + more),
    report: () =>
      console.log(
        `${engine.name}, ${new Date().toISOString()}: ${JSON.stringify({ ...world.counts, refreshes: world.service.refreshes })}`,
      ),

    /** It does not wait for the process, whose first request shows that it is up. */
    startWorker() {
      const name = `worker${++started}`;
      const env = {
        ...site.env,
        DATABASE_URL: world.relay.url,
        HTTP_PROXY: world.service.url.replace('//', `//${name}:x@`),
      };
      const worker = bundled
        ? start(process.execPath, [...quickStart(), ...bundled], { env, cwd: site.folder })
        : site.spawn(['serve', '--role', 'worker'], { env });
      world.workers.set(name, worker);
      void worker.exited.then(({ signal }) => {
        complaints.push(...complaintsOf(worker));
        if (!world.workers.delete(name)) return;
        // Procgate does not start without the database, and relies on a supervisor to try again.
        if (signal !== 'SIGKILL' && /Working on runs/.test(worker.output()))
          complaints.push(`${name} ended: ${worker.output()}`);
        world.startWorker();
      });
    },

    complaints: () => [
      ...complaints,
      ...[web, ...world.workers.values()].flatMap(complaintsOf),
      ...world.service.violations,
    ],

    /** As an operator, unless a client is named. */
    async api(method, path, { client, key, body } = {}) {
      const headers = {
        ...(client ? { authorization: `Basic ${btoa(`${client}:${CLIENTS[client]}`)}` } : AS_ADMIN),
        ...(key && { 'idempotency-key': key }),
      };
      const response = await web.fetch(`/api/${path}`, {
        method,
        headers,
        body: body && JSON.stringify(body),
      });
      return { status: response.status, body: await response.json() };
    },
    view: async (id) => (await world.api('GET', `runs/${id}`)).body,

    async requestsOf(id) {
      const all = [];
      for (let cursor = '0'; cursor;) {
        const { body } = await world.api('GET', `runs/${id}/requests?limit=500&cursor=${cursor}`);
        all.push(...body.items);
        cursor = body.next;
      }
      return all;
    },

    stepsOf: (id) =>
      site.db.query(`SELECT action, request, reply, error FROM step WHERE run = '${id}' ORDER BY line`),

    enqueue: (job, tag) =>
      site.db.value({
        postgres: `SELECT procgate.job_enqueue('${job}', '{"Tag":"${tag}"}')::text`,
        mssql: `DECLARE @Id uniqueidentifier; EXEC SoftadminApi.Job_Enqueue '${job}', '{"Tag":"${tag}"}', @RunId = @Id OUTPUT;
          SELECT LOWER(CAST(@Id AS varchar(36))) AS id`,
      }),
  };

  beforeAll(async () => {
    [world.service, world.relay, redis, bundled] = await Promise.all([
      startService(),
      startRelay(site.db.url),
      startRedis(),
      LONG && bundleWorker(),
    ]);
    site.env.REDIS_URL = redis.url;
    await site.db.script(SQL);
    site.write('procgate.json', JSON.stringify(definitionsFor(world.service)));
    web = await site.serve({ shared: true, args: ['--role', 'web', '--apply', 'procgate.json'] });
    times(WORKERS, world.startWorker);
    await Promise.all([...world.workers.values()].map((worker) => worker.waitFor(/Working on runs/)));
    if (bundled) world.workers.get('worker1').signal('SIGUSR2');
  }, PATIENCE.timeout);

  afterAll(async () => {
    const workers = [...world.workers.values()];
    world.workers.clear();
    await Promise.all([...workers.map((worker) => worker.stop('SIGKILL')), web?.stop()]);
    world.service?.close();
    world.relay?.close();
    await redis?.stop();
  });
  return world;
}

const complaintsOf = (server) => server.output().match(/.*(A background task failed|A run broke).*/g) ?? [];
