import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect } from 'vitest';
import { createDatabase } from '../support/engines.js';
import { AS_ADMIN, procgateIn } from '../support/procgate.js';
import { startRedis } from '../support/redis.js';

/** `npm run test:faults` runs the long form, and `npx vitest run --mode short test/faults` the short one. */
export const LONG = import.meta.env.MODE === 'long';
export const PATIENCE = { timeout: LONG ? 1_800_000 : 240_000 };

// Neither table has a unique key, so that whatever is stored twice shows.
const LEDGER = {
  postgres: `
    CREATE TABLE posted (entry text);
    CREATE TABLE stored (label text, request_id int);
    CREATE FUNCTION post(p_entry text, OUT http_status_code int) LANGUAGE sql AS 'INSERT INTO posted VALUES (p_entry) RETURNING 201';
    CREATE FUNCTION nap(OUT response_json text) LANGUAGE sql AS $$ SELECT '{}' FROM pg_sleep(0.25) $$;
    CREATE FUNCTION bulk(OUT response_json text) LANGUAGE sql AS $$ SELECT repeat('1', 8000000) $$;
    CREATE FUNCTION collect(p_action text, p_label text, p_count int, p_request_id int)
    RETURNS TABLE (request_id int, method_name text) LANGUAGE plpgsql AS $$ BEGIN
      IF p_action = 'GetRequests' THEN RETURN QUERY SELECT generate_series(1, p_count), 'Get'; END IF;
      IF p_action = 'StoreRawResponse' THEN INSERT INTO stored VALUES (p_label, p_request_id); END IF;
    END $$;`,
  mssql: `
    CREATE TABLE posted (entry varchar(40)); CREATE TABLE stored (label varchar(40), request_id int)\nGO
    CREATE PROCEDURE post @Entry varchar(40) AS INSERT posted VALUES (@Entry); SELECT 201 AS HttpStatusCode\nGO
    CREATE PROCEDURE nap AS $WAIT; SELECT '{}' AS ResponseJson\nGO
    CREATE PROCEDURE [bulk] AS SELECT REPLICATE(CAST('1' AS varchar(max)), 8000000) AS ResponseJson\nGO
    CREATE PROCEDURE collect @Action varchar(30), @Label varchar(40), @Count int, @RequestId int AS
      IF @Action = 'GetRequests'
        WITH digit (d) AS (SELECT * FROM (VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)) v (d))
        SELECT TOP (@Count) 1 + a.d + 10 * b.d + 100 * c.d + 1000 * e.d AS RequestId, 'Get' AS MethodName
        FROM digit a, digit b, digit c, digit e ORDER BY 1;
      IF @Action = 'StoreRawResponse' INSERT stored VALUES (@Label, @RequestId);`,
};

function definitions(serviceUrl) {
  const get = (procedure) => ({ verb: 'GET', path: `/${procedure}`, procedure });
  const methods = {
    post: { verb: 'POST', path: '/entries/{Entry}', procedure: 'post' },
    nap: get('nap'),
    bulk: get('bulk'),
  };
  const service = (path) => ({ baseUrl: serviceUrl, methods: { Get: { path } } });
  const job = (name) => ({
    service: name,
    procedure: 'collect',
    concurrency: 4,
    parameters: { Label: null, Count: null },
  });
  return {
    apis: { ledger: { anonymous: true, versions: { v1: { methods } } } },
    services: { quick: service('/quick'), stalled: service('/stalled') },
    jobs: { collect: job('quick'), stall: job('stalled') },
  };
}

/** Two web processes and two workers on one database and one Redis, and a ledger of what they have acknowledged. */
export function useCluster(engine, env = {}) {
  // On PostgreSQL the database is the embedded one, which a test can restart.
  const site = procgateIn(undefined, {
    PROCGATE_RUN_LEASE: '3s',
    PROCGATE_MAX_TAKEOVERS: '100',
    NODE_OPTIONS: '--max-old-space-size=256',
    ...env,
  });
  const service = createServer((request, response) => {
    if (request.url === '/stalled') return cluster.stalled.push(response);
    cluster.hits++;
    setTimeout(() => response.end('{}'), 10);
  });
  const acknowledged = { entries: [], runs: [] };
  let db,
    turn = 0;

  /** The rows that a query prints, one value each. */
  async function column(sql) {
    const lines = (await site.succeed(['sql', '-'], { input: sql })).trim().split('\n');
    return lines.slice(2, -2);
  }

  const cluster = {
    site,
    webs: [],
    workers: [],
    redis: undefined,
    hits: 0,
    stalled: [],
    startWeb: (PORT?) => site.serve({ args: ['--role', 'web'], env: PORT ? { PORT } : {} }),
    startWorker: () => site.serve({ args: ['--role', 'worker'], env: { PROCGATE_LOG_LEVEL: 'debug' } }),

    /** As a load balancer would: a process that refuses the connection has not accepted the request. */
    async fetch(path, init = {}) {
      const first = turn++;
      return cluster.webs[first % 2].fetch(path, init).catch((error) => {
        if (error.cause?.code !== 'ECONNREFUSED') throw error;
        return cluster.webs[(first + 1) % 2].fetch(path, init);
      });
    },

    async post() {
      const entry = randomUUID();
      const response = await cluster.fetch(`/ws/ledger/v1/entries/${entry}`, { method: 'POST' });
      await response.arrayBuffer();
      if (response.ok) acknowledged.entries.push(entry);
      return response.status;
    },

    async startRun(Count, job = 'collect') {
      const parameters = { Label: randomUUID(), Count };
      const response = await cluster.fetch(`/api/jobs/${job}/runs`, {
        method: 'POST',
        headers: AS_ADMIN,
        body: JSON.stringify({ parameters }),
      });
      const { id } = await response.json();
      if (response.ok) acknowledged.runs.push({ id, ...parameters });
      return { id, status: response.status };
    },

    statusOf: async (id) =>
      (await (await cluster.fetch(`/api/runs/${id}`, { headers: AS_ADMIN })).json()).status,
    readiness: () => Promise.all(cluster.webs.map(async (web) => (await web.fetch('/health/ready')).json())),

    /** Posts entries and starts runs while `fault` is at work, and gives every status or error that it met. */
    async underLoad(fault) {
      const outcomes = new Set();
      let over = false;
      async function keep(send, pauseMs) {
        for (let sent = 0; !over && sent < 100_000; sent++, await sleep(pauseMs)) {
          outcomes.add(await send().catch((error) => error.cause?.code ?? error.message));
        }
      }
      const senders = [
        ...Array.from({ length: 4 }, () => keep(cluster.post, 50)),
        keep(async () => (await cluster.startRun(20)).status, 1500),
      ];
      await fault().finally(() => (over = true));
      await Promise.all(senders);
      return [...outcomes].sort();
    },

    /** Nothing that was acknowledged is lost, and nothing is stored twice. */
    async checkLedger() {
      for (const { id } of acknowledged.runs)
        await expect
          .poll(() => cluster.statusOf(id), { ...PATIENCE, interval: 300 })
          .toMatch(/succeeded|failed/);
      const statuses = await Promise.all(acknowledged.runs.map(({ id }) => cluster.statusOf(id)));
      expect(statuses.filter((status) => status !== 'succeeded')).toEqual([]);

      const rows = await column(`
        SELECT CONCAT(label, ' ', COUNT(*), ' ', COUNT(DISTINCT request_id)) AS line FROM stored GROUP BY label
        UNION ALL SELECT entry FROM posted`);
      const found = new Set(rows);
      expect(rows.length).toBe(found.size);
      const expected = [
        ...acknowledged.entries,
        ...acknowledged.runs.map(({ Label, Count }) => `${Label} ${Count} ${Count}`),
      ];
      expect(expected.length).toBeGreaterThan(0);
      expect(expected.filter((line) => !found.has(line))).toEqual([]);
    },
  };

  beforeAll(async () => {
    db = engine.name === 'mssql' ? await createDatabase(engine) : undefined;
    cluster.redis = await startRedis();
    await once(service.listen(0, '127.0.0.1'), 'listening');
    Object.assign(site.env, { DATABASE_URL: db?.url, REDIS_URL: cluster.redis.url });

    const wait = (await db?.isBabelfish())
      ? 'DECLARE @n int = (SELECT 1 FROM pg_sleep(0.25))'
      : "WAITFOR DELAY '00:00:00.25'";
    cluster.webs.push(await cluster.startWeb());
    await site.succeed(['sql', '-'], { input: engine.pick(LEDGER).replace('$WAIT', wait) });
    await site.apply(definitions(`http://127.0.0.1:${service.address().port}`));
    const [web, ...workers] = await Promise.all([
      cluster.startWeb(),
      cluster.startWorker(),
      cluster.startWorker(),
    ]);
    cluster.webs.push(web);
    cluster.workers.push(...workers);
  });
  afterAll(async () => {
    service.close().closeAllConnections();
    await site.stopAll();
    await cluster.redis?.stop();
    await db?.drop();
  });
  return cluster;
}
