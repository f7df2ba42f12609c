import { beforeAll, expect } from 'vitest';
import { connect, onEachEngine } from '../support/engines.js';
import { useScenarios } from './scenarios.js';

const LEASE_SECONDS = 2;
const ITEMS = 40_000;
const item = (at) =>
  `<item><id>${at}</id><name>Item ${at}</name><price>1.5</price><owner>${'o'.repeat(30)}</owner><next>none</next></item>`;
const XML = `<items>${Array.from({ length: ITEMS }, (_, at) => item(at)).join('')}</items>`;
const columns = {
  Id: { path: 'id', type: 'integer' },
  Name: 'name',
  Price: { path: 'price', type: 'decimal' },
  Owner: 'owner',
  Next: 'next',
};

onEachEngine('two workers and a large reply', (engine) => {
  const calling = useScenarios(engine, {
    env: { PROCGATE_RUN_LEASE: `${LEASE_SECONDS}s`, PROCGATE_PROCEDURE_TIMEOUT: '4m' },
  });
  const { test, site } = calling;
  beforeAll(() => site.serve({ shared: true, args: ['--role', 'worker'] }));

  test(
    `${(XML.length / 1e6).toFixed(1)} MB of XML under the shortest lease is asked for once, and stored once`,
    {
      service: { methods: { Get: { verb: 'POST', tables: { Item: { rows: 'items/item', columns } } } } },
      reply: () => ({ body: XML, headers: { 'content-type': 'application/xml' } }),
    },
    async (t) => {
      const { id } = await t.start();
      expect(await calling.get(`/api/runs/${id}?wait=280`)).toMatchObject({ status: 'succeeded' });
      expect([
        t.received.length,
        await site.db.value('SELECT CAST(COUNT(*) AS int) AS n FROM app.stored_item'),
      ]).toEqual([1, ITEMS]);
    },
  );

  let connection;
  test(
    'the lease is longer while such a reply is handled, so that work which holds the process cannot lose it',
    {
      service: { methods: { Get: { response: 'binary' } } },
      async reply() {
        // The store call must wait for this lock.
        connection = (await connect(site.db.url)).createQueryRunner();
        await connection.startTransaction();
        await connection.query(
          engine.pick({
            postgres: "UPDATE procgate_private.run_request SET error = NULL WHERE state = 'waiting'",
            mssql: "UPDATE Procgate.RunRequest SET Error = NULL WHERE State = 'waiting'",
          }),
        );
        return { body: Buffer.alloc(5 * 2 ** 20) };
      },
    },
    async (t) => {
      const run = await t.start();
      const secondsLeft = () =>
        site.db.value({
          postgres: `SELECT extract(epoch FROM due_at - clock_timestamp())::int FROM procgate_private.run WHERE id = '${run.id}'`,
          mssql: `SELECT DATEDIFF(second, SYSUTCDATETIME(), DueAt) AS n FROM Procgate.Run WHERE Id = '${run.id}'`,
        });
      try {
        await expect.poll(secondsLeft).toBeGreaterThan(2 * LEASE_SECONDS);
      } finally {
        await connection.commitTransaction();
        await connection.release();
        await connection.dataSource.destroy();
      }
      expect((await t.ended(run)).status).toBe('succeeded');
    },
  );
});
