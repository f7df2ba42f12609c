import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Spacing } from './spacing.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** The wait after so many requests have started at once, when earlier ones took these times. */
async function waitAfter(starts, concurrency, ...tookMs) {
  const spacing = new Spacing(concurrency);
  for (const ms of tookMs) {
    void spacing.time(new Promise((resolve) => setTimeout(resolve, ms)));
    await vi.advanceTimersByTimeAsync(ms);
  }
  for (let start = 0; start < starts; start++) void spacing.time(new Promise(() => {}));
  return spacing.waitMs();
}

test('the first requests start together', async () => expect(await waitAfter(16, 16)).toBe(0));

test('later ones are spread over less than the time that the quickest took', async () => {
  const waitMs = await waitAfter(16, 16, 5000, 20, 5000);
  expect(waitMs).toBeGreaterThan(10);
  expect(waitMs).toBeLessThan(20);
});

test('a slow service does not widen the gap', async () =>
  expect(await waitAfter(1, 4, 60_000)).toBeLessThanOrEqual(2));

test('requests in order never wait', async () => expect(await waitAfter(0, 1, 1, 1, 20, 1)).toBe(0));
