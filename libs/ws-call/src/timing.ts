import { setTimeout as sleep } from 'node:timers/promises';
import { formatDuration } from '#config';
import { Interrupted } from './failures.js';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Waits, unless the signal says to stop. */
export async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  await sleep(Math.min(milliseconds, LONGEST_TIMER_MS), undefined, { signal }).catch(() => {
    throw new Interrupted();
  });
}

/** Stops waiting for work that has no time-out of its own. BullMQ waits for ever for a server that is down. */
export function within<Result>(milliseconds: number, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(
      () => reject(new Error(`No answer in ${formatDuration(milliseconds)}`)),
      milliseconds,
    );
    work
      .then(resolve, reject)
      .finally(() => clearTimeout(timer))
      .catch(reject);
  });
}
