import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { needing } from '../support/programs.js';
import { REDIS_SERVER } from '../support/redis.js';
import { LONG, PATIENCE, useCluster } from './cluster.js';

const [KILLS, REQUESTS] = LONG ? [50, 10_000] : [4, 600];
const REDIS_DOWN_MS = LONG ? 10_000 : 3000;

onEachEngine('outages', (engine) => {
  describe(...needing(REDIS_SERVER, 'redis-server', 'with two web processes and two workers'), () => {
    const cluster = useCluster(engine);
    const bothSay = (state) => expect.poll(cluster.readiness).toMatchObject([state, state]);

    test(`${KILLS} kills at random moments of a run of ${REQUESTS} requests`, PATIENCE, async () => {
      const moments = fc
        .sample(fc.noBias(fc.integer({ min: 1, max: REQUESTS * 0.9 })), KILLS)
        .sort((a, b) => a - b);
      const { id } = await cluster.startRun(REQUESTS);
      const holder = () => cluster.workers.findIndex((worker) => /Taken/.test(worker.output()));
      for (const moment of moments) {
        await expect
          .poll(() => cluster.hits >= moment && holder() !== -1, { ...PATIENCE, interval: 5 })
          .toBe(true);
        const at = holder();
        expect((await cluster.workers[at].stop('SIGKILL')).signal).toBe('SIGKILL');
        expect(await cluster.statusOf(id)).toBe('running');
        cluster.workers[at] = await cluster.startWorker();
      }
      await cluster.checkLedger();
    });

    test('Redis emptied, and Redis down', PATIENCE, async () => {
      const outcomes = await cluster.underLoad(async () => {
        await cluster.startRun(400);
        await cluster.redis.command('FLUSHALL');
        await sleep(1000);
        await cluster.redis.stop();
        await bothSay({ database: 'up', queue: 'down' });
        await sleep(REDIS_DOWN_MS);
        await cluster.redis.start();
        await bothSay({ status: 'up' });
      });
      expect(outcomes).toEqual([201, 202]);
      await cluster.checkLedger();
    });

    test('the database restarted under load', PATIENCE, async ({ skip }) => {
      skip(engine.name === 'mssql', 'the server behind TEST_MSSQL_URL is not ours to restart');
      const lockFile = join(cluster.site.folder, '.procgate/postgres/postmaster.pid');
      const server = () => parseInt(readFileSync(lockFile, 'utf8'));
      const outcomes = await cluster.underLoad(async () => {
        // A fast shutdown, then a crash. Each time, the processes start the embedded server again by themselves.
        for (const signal of ['SIGINT', 'SIGQUIT']) {
          await cluster.startRun(400);
          await sleep(1000);
          const old = server();
          const seen = [];
          process.kill(old, signal);
          await expect
            .poll(async () => seen.push(...(await cluster.readiness())) && server() !== old, { interval: 10 })
            .toBe(true);
          expect(seen).toContainEqual(expect.objectContaining({ status: 'down', database: 'down' }));
          await bothSay({ status: 'up' });
        }
      });
      expect(outcomes.filter((outcome) => ![201, 202, 503].includes(outcome))).toEqual([]);
      expect(await cluster.post()).toBe(201);
      await cluster.checkLedger();
    });

    test('a rolling SIGTERM of every process fails no accepted request', PATIENCE, async () => {
      const outcomes = await cluster.underLoad(async () => {
        await cluster.startRun(400);
        for (const at of [0, 1]) {
          const { port } = cluster.webs[at];
          expect((await cluster.webs[at].stop()).code).toBe(0);
          cluster.webs[at] = await cluster.startWeb(port);
          expect((await cluster.workers[at].stop()).code).toBe(0);
          cluster.workers[at] = await cluster.startWorker();
        }
      });
      expect(outcomes).toEqual([201, 202]);
      await cluster.checkLedger();
    });
  });
});
