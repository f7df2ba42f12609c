import { setTimeout as sleep } from 'node:timers/promises';
import { AS_ADMIN, interleave, median, newDatabase, report, runSql, startProcgate } from './harness.js';
import { idleCost } from './idle-cost.js';

const SQL = `
  CREATE FUNCTION later(p_action text) RETURNS TABLE (request_id int, method_name text, delay_seconds int) LANGUAGE sql AS $$
    SELECT n, 'Get', 3600 + n FROM generate_series(1, 100) n WHERE p_action = 'GetRequests' $$`;

function definitionsFor({ url }) {
  return {
    services: { idle: { baseUrl: url, methods: { Get: {} } } },
    jobs: {
      later: { service: 'idle', procedure: 'later' },
      outbox: { service: 'idle', procedure: 'later', overlap: 'queue' },
    },
  };
}

const api = async (server, path, body) =>
  (
    await fetch(`${server.url}/api/${path}`, {
      headers: AS_ADMIN,
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
    })
  ).json();

export async function waitingWork() {
  const definitions = definitionsFor({ url: 'http://127.0.0.1:9' });
  const start = async () => {
    const url = await newDatabase(SQL);
    return { url, server: await startProcgate(url, definitions) };
  };
  const [delayed, none] = [await start(), await start()];
  const count = async (where) =>
    Number((await runSql(delayed.url, `SELECT count(*) FROM procgate_private.run WHERE ${where}`))[0][0]);

  for (let run = 0; run < 100; run++) await api(delayed.server, 'jobs/later/runs', {});
  for (let wait = 0; wait < 600 && (await count('delayed_until IS NOT NULL')) < 100; wait++) await sleep(100);
  report(
    'Runs that hold a worker, with 10,000 requests delayed',
    await count('delayed_until IS NULL'),
    100,
    'runs',
    { atMost: 0 },
  );
  const measure =
    ({ server, url }) =>
    () =>
      idleCost(server, url);
  const costs = await interleave({ delayed: measure(delayed), none: measure(none) });
  report('Idle with those, against none', median(costs.delayed), median(costs.none), 'ms of CPU a second', {
    atMost: 1.25,
  });

  // The first run takes the turn and keeps it through its delays.
  await api(delayed.server, 'jobs/outbox/runs?wait=2', {});
  for (let enqueued = 0; enqueued < 1000; enqueued++)
    await runSql(delayed.url, "SELECT procgate.job_enqueue('outbox')");
  report(
    'Waiting runs after 1,000 enqueues with overlap: queue',
    await count("job = 'outbox' AND started_at IS NULL"),
    1,
    'runs',
    { atLeast: 1, atMost: 1 },
  );
}
