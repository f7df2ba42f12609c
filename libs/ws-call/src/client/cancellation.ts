import { setTimeout as sleep } from 'node:timers/promises';
import { Interrupted } from '../formats/errors.js';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Waits, unless the signal says to stop. */
export async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  await sleep(Math.min(milliseconds, LONGEST_TIMER_MS), undefined, { signal }).catch(() => {
    throw new Interrupted();
  });
}

/** Waits for the work, unless the signal says to stop. The work itself goes on. */
export function unlessStopped<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const stop = () => reject(new Interrupted());
    if (signal.aborted) stop();
    signal.addEventListener('abort', stop);
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', stop));
  });
}
