import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { UnavailableError } from '../catalog/errors.js';
import { SessionPool, STREAMS } from './pool.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function poolOf(limits, refuses = () => false) {
  const sessions = [];
  async function connect() {
    if (refuses()) throw new Error('nothing answers');
    const session = {
      isOpen: true,
      isClean: true,
      clean: async () => false,
      close: async () => void (session.isOpen = false),
    };
    sessions.push(session);
    return session;
  }
  const pool = new SessionPool(connect, { size: 1, queue: 100, waitMs: 5000, ...limits });
  return { pool, sessions, acquire: async () => pool.acquire() };
}

test('callers are served in order, on no more connections than the size', async () => {
  const { pool, sessions, acquire } = poolOf({ size: 2 });
  const served = [];
  await Promise.all(
    [1, 2, 3, 4, 5].map(async (caller) => {
      const pooled = await acquire();
      served.push(caller);
      pool.release(pooled);
    }),
  );
  expect(served).toEqual([1, 2, 3, 4, 5]);
  expect(sessions).toHaveLength(2);
});

test('a connection that broke while idle, or cannot be cleaned, is replaced', async () => {
  const { pool, sessions, acquire } = poolOf();
  pool.release(await acquire());
  sessions[0].isOpen = false;
  const second = await acquire();
  const waiting = acquire();
  second.session.isClean = false;
  pool.release(second);
  expect((await waiting).session).toBe(sessions[2]);
  expect(sessions.map(({ isOpen }) => isOpen)).toEqual([false, false, true]);
});

test('each waiter gives up at its own time, and a full queue refuses at once', async () => {
  const { acquire } = poolOf({ queue: 2 });
  await acquire();
  const outcomes = [];
  const wait = () => acquire().catch(({ message }) => outcomes.push(message));
  void wait();
  await vi.advanceTimersByTimeAsync(3000);
  void wait();
  await expect(acquire()).rejects.toThrow('2 calls are waiting');
  await vi.advanceTimersByTimeAsync(2500);
  expect(outcomes).toEqual([expect.stringContaining('PROCGATE_POOL_WAIT')]);
  await vi.advanceTimersByTimeAsync(3000);
  expect(outcomes).toHaveLength(2);
});

test('every waiter hears of an outage, and the pool recovers from it', async () => {
  let isDown = true;
  const { acquire } = poolOf({}, () => isDown);
  const failures = await Promise.all([1, 2, 3].map(() => acquire().catch((error) => error)));
  expect(failures).toEqual(Array(3).fill(expect.any(UnavailableError)));
  isDown = false;
  expect((await acquire()).session.isOpen).toBe(true);
});

test('a connection that has long been idle is closed, and one in use is not', async () => {
  const { pool, sessions, acquire } = poolOf({ size: 2 });
  const [, second] = await Promise.all([acquire(), acquire()]);
  pool.release(second);
  await vi.advanceTimersByTimeAsync(400_000);
  expect(sessions.map(({ isOpen }) => isOpen)).toEqual([true, false]);
});

test('closing waits for the call under way, and takes no more', async () => {
  const { pool, sessions, acquire } = poolOf();
  const pooled = await acquire();
  const closed = vi.fn();
  const closing = pool.close().then(closed);
  await expect(acquire()).rejects.toThrow('stopping');
  expect(closed).not.toHaveBeenCalled();
  pool.release(pooled);
  await closing;
  expect(sessions[0].isOpen).toBe(false);
});

test('one owner leaves a fifth to the others, however many of its own are waiting', async () => {
  const { pool, sessions } = poolOf({ size: 5, queue: 3 });
  const slow = await Promise.all([1, 2, 3, 4].map(() => pool.acquire('slow')));
  const served = [];
  for (const caller of [1, 2, 3, 4]) void pool.acquire('slow').then(() => served.push(caller));
  expect(() => pool.acquire('slow')).toThrow(UnavailableError);

  const quick = await pool.acquire('quick');
  const nextQuick = pool.acquire('quick');
  pool.release(quick);
  pool.release(await nextQuick);
  await vi.advanceTimersByTimeAsync(0);
  expect([served, sessions.length]).toEqual([[], 5]);

  pool.release(slow[0]);
  slow[1].session.isClean = false;
  pool.release(slow[1]);
  await vi.advanceTimersByTimeAsync(0);
  expect(served).toEqual([1, 2]);
  for (const pooled of slow.slice(2)) pool.release(pooled);
});

test('streams together leave half to the others, and neither their line nor their length turns those away', async () => {
  const { pool } = poolOf({ size: 4, queue: 5 });
  const streams = await Promise.all([1, 2].map(() => pool.acquire(STREAMS)));
  await vi.advanceTimersByTimeAsync(60_000);
  const served = [];
  for (const caller of [1, 2, 3, 4])
    void pool.acquire(STREAMS).then(
      (pooled) => served.push(pooled),
      () => caller,
    );
  const quick = await Promise.all(['a', 'b'].map((owner) => pool.acquire(owner)));
  expect(served).toEqual([]);

  for (const pooled of streams) pool.release(pooled);
  await vi.advanceTimersByTimeAsync(6000);
  expect(served).toHaveLength(2);
  const waiting = [1, 2, 3, 4, 5].map(async () => pool.release(await pool.acquire('a')));
  for (const pooled of quick) pool.release(pooled);
  await Promise.all(waiting);
});
