import { expect, onTestFinished, test } from 'vitest';
import { startService } from '../faults/service.js';
import { blockedSessions, connect, onEachEngine } from '../support/engines.js';
import { AS_ADMIN, useProcgate } from '../support/procgate.js';

// Each store call takes the gate's row, so the next worker's must wait for whatever the frozen one holds.
const SQL = {
  postgres: `CREATE TABLE gate AS SELECT 0 AS passed;
    CREATE FUNCTION collect(p_action text) RETURNS TABLE (request_id int, method_name text) LANGUAGE sql AS $$
      UPDATE gate SET passed = passed + 1 WHERE p_action = 'StoreRawResponse';
      SELECT 1, 'Call' WHERE p_action = 'GetRequests' $$`,
  mssql: `CREATE TABLE gate (passed int); INSERT gate VALUES (0)\nGO
    CREATE PROCEDURE collect @Action varchar(30) AS
      IF @Action = 'StoreRawResponse' UPDATE gate SET passed = passed + 1;
      IF @Action = 'GetRequests' SELECT 1 AS RequestId, 'Call' AS MethodName`,
};

onEachEngine('a worker that freezes in the middle of a store call', (engine) => {
  const site = useProcgate(engine, { PROCGATE_RUN_LEASE: '4s', PROCGATE_POOL_WAIT: '60s' });

  test("loses its locks, and a user's own idle transaction keeps its", async () => {
    const [service, other] = [await startService(), await connect(site.db.url)];
    onTestFinished(() => (service.close(), other.destroy()));
    await site.db.script(SQL);
    await site.apply({
      services: { s: { baseUrl: service.url, methods: { Call: { path: '/quick' } } } },
      jobs: { collect: { service: 's', procedure: 'collect', procedureTimeout: '3m' } },
    });
    const [gate, idle] = [other.createQueryRunner(), other.createQueryRunner()];
    for (const runner of [gate, idle]) await runner.startTransaction();
    await idle.query('CREATE TABLE kept (n int)');
    await gate.query('UPDATE gate SET passed = 0');

    const frozen = await site.serve();
    const { id } = await (
      await frozen.fetch('/api/jobs/collect/runs', { method: 'POST', headers: AS_ADMIN })
    ).json();
    await expect
      .poll(async () => service.received.length && blockedSessions(site.db, engine))
      .toBeGreaterThan(0);
    frozen.signal('SIGSTOP');
    onTestFinished(() => void frozen.signal('SIGCONT'));
    await gate.commitTransaction();

    const next = await site.serve();
    const run = await (await next.fetch(`/api/runs/${id}?wait=150`, { headers: AS_ADMIN })).json();
    expect([run.status, await site.db.value('SELECT passed FROM gate'), service.received.length]).toEqual([
      'succeeded',
      1,
      2,
    ]);
    await idle.commitTransaction();
    await Promise.all([gate.release(), idle.release()]);
    expect(await site.db.query('SELECT n FROM kept')).toEqual([]);
  });
});
