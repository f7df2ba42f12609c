import { expect } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { requests, select } from './puppet.js';
import { gate, useScenarios } from './scenarios.js';

onEachEngine('runs whose definitions this instance cannot read', (engine) => {
  const calling = useScenarios(engine, {
    definitions: () => ({ credentials: { key: { type: 'token', token: 'a-token' } } }),
  });
  const { test, site, get } = calling;
  // PostgreSQL folds these names to its own.
  const schema = engine.pick({ postgres: 'procgate_private', mssql: 'Procgate' });

  /** Stores it as a newer version might, and gives the function that puts it back. */
  async function makeUnreadable(section, name) {
    const where = `WHERE Section = '${section}' AND Name = '${name}'`;
    const body = await site.db.value(`SELECT Body FROM ${schema}.Definition ${where}`);
    async function store(text) {
      const changes = `Body = ${engine.pick({ postgres: '$1', mssql: '@0' })}, Revision = (SELECT Revision + 1 FROM ${schema}.Installation)`;
      await site.db.query(`UPDATE ${schema}.Definition SET ${changes} ${where}`, [text]);
      await site.db.query(`UPDATE ${schema}.Installation SET Revision = Revision + 1`);
    }
    await store(JSON.stringify({ ...JSON.parse(body), fromTheFuture: true }));
    await expect.poll(calling.server.output).toContain(`${section}.${name} cannot be read`);
    return () => store(body);
  }
  const enqueue = ({ name }) =>
    site.db.value({
      postgres: `SELECT procgate.job_enqueue('${name}')::text`,
      mssql: `DECLARE @Id uniqueidentifier; EXEC SoftadminApi.Job_Enqueue '${name}', @RunId = @Id OUTPUT; SELECT LOWER(CAST(@Id AS varchar(36))) AS id`,
    });
  const logged = ({ id }, text) =>
    expect
      .poll(() => get(`/queues/api/queues/runs/${id}/logs`))
      .toContainEqual(expect.stringContaining(text));

  for (const section of ['jobs', 'services']) {
    test(
      `under ${section}: the schedule stays, and a run waits for an instance that can`,
      { job: { schedule: { cron: '0 0 1 1 *' } } },
      async (t) => {
        const schedule = () => site.db.query(`SELECT * FROM ${schema}.Schedule WHERE Job = '${t.name}'`);
        await expect.poll(schedule).toHaveLength(1);
        const restore = await makeUnreadable(section, t.name);
        const run = { id: await enqueue(t) };
        await logged(run, `cannot read ${section}.${t.name}`);
        expect(await get(`/api/runs/${run.id}?wait=1`)).toMatchObject({ status: 'queued', startedAt: null });
        expect(await schedule()).toHaveLength(1);
        await restore();
        expect((await t.ended(run)).status).toBe('succeeded');
      },
    );
  }

  for (const section of ['services', 'credentials']) {
    const held = gate();
    test(
      `under ${section}, halfway: the reply to a POST is stored, and the rest waits`,
      {
        service: { auth: { type: 'bearer', credentials: 'key' }, methods: { Get: { verb: 'POST' } } },
        job: { onError: 'continue' },
        script: {
          GetRequests: requests(2),
          'StoreRawResponse 1': select({ RequestId: 3, MethodName: 'Get' }),
        },
        reply: () => held.then(() => 'ok'),
      },
      async (t) => {
        const run = await t.start();
        await expect.poll(() => t.received).toHaveLength(1);
        const restore = await makeUnreadable(section, section === 'services' ? t.name : 'key');
        held.open();
        await logged(run, 'Handed back for another worker');
        expect(await t.steps()).toEqual(['GetRequests', 'StoreRawResponse 1']);
        await restore();
        expect((await t.ended(run)).status).toBe('succeeded');
        expect([await t.stored(), t.received.length]).toEqual([['1', '2', '3'], 3]);
      },
    );
  }
});
