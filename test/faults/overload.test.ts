import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { needing } from '../support/programs.js';
import { REDIS_SERVER } from '../support/redis.js';
import { LONG, PATIENCE, useCluster } from './cluster.js';

const POOL_SIZE = 2;
/** Of both processes, in naps a second. */
const CAPACITY = (2 * POOL_SIZE) / 0.25;
const SECONDS = LONG ? 60 : 8;

onEachEngine('overload', (engine) => {
  // Each process has a capped heap, so one whose memory grew without bound would die and fail the test.
  describe(...needing(REDIS_SERVER, 'redis-server', 'with two web processes and two workers'), () => {
    const cluster = useCluster(engine, { PROCGATE_POOL_SIZE: String(POOL_SIZE) });

    async function nap() {
      const response = await cluster.fetch('/ws/ledger/v1/nap');
      await response.arrayBuffer();
      return response.status === 503 && response.headers.has('retry-after') ? 'refused' : response.status;
    }

    test(
      'at ten times what it can serve, it refuses the excess without keeping it waiting, and recovers',
      PATIENCE,
      async () => {
        for (let warm = 0; warm < 8; warm++) expect(await nap()).toBe(200);
        const answers = [];
        for (let tick = 0; tick < SECONDS * 10; tick++, await sleep(100))
          answers.push(...Array.from({ length: CAPACITY }, nap));
        const outcomes = await Promise.all(answers);
        expect([...new Set(outcomes)].sort()).toEqual([200, 'refused']);

        const refused = outcomes.filter((outcome) => outcome === 'refused').length;
        const refusedAtOnce = () =>
          cluster.webs.flatMap((web) => web.output().match(/.*waiting for a connection already.*/g) ?? [])
            .length;
        await expect.poll(refusedAtOnce).toBeGreaterThan(refused * 0.9);
        expect([await nap(), await nap(), await cluster.post(), await cluster.post()]).toEqual([
          200, 200, 201, 201,
        ]);
      },
    );

    test('stalled clients and a stalled service starve nobody', PATIENCE, async () => {
      const STALLS = [
        [100, 'GET /ws/ledger/v1/nap HTTP/1.1\r\nHost: a\r\nX-Never-Ends: '],
        [
          100,
          'POST /ws/ledger/v1/entries/stalled HTTP/1.1\r\nHost: a\r\nContent-Length: 1000\r\n\r\nonly the start',
        ],
        // These never read their answer, and are more than the pool has connections.
        [2 * POOL_SIZE, 'GET /ws/ledger/v1/bulk HTTP/1.1\r\nHost: a\r\n\r\n'],
      ];
      for (const { port } of cluster.webs) {
        for (const [count, text] of STALLS) {
          for (let n = 0; n < count; n++) {
            const socket = connect(port, '127.0.0.1').on('error', () => {});
            onTestFinished(() => socket.destroy());
            await once(socket, 'connect');
            socket.pause().write(text);
          }
        }
      }
      const stalled = await Promise.all(Array.from({ length: 6 }, () => cluster.startRun(4, 'stall')));
      await expect.poll(() => cluster.stalled.length).toBe(24);

      await expect.poll(() => Promise.all([nap(), nap()])).toEqual([200, 200]);
      for (let n = 0; n < 20; n++) expect(await cluster.post()).toBe(201);
      const { id } = await cluster.startRun(50);
      await expect.poll(() => cluster.statusOf(id), PATIENCE).toBe('succeeded');
      expect(await cluster.statusOf(stalled[0].id)).toBe('running');

      for (const response of cluster.stalled) response.end('{}');
      await cluster.checkLedger();
    });
  });
});
