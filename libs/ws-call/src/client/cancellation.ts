import { setTimeout as sleep } from 'node:timers/promises';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** The reason of an aborted signal, and what the work that heeds the signal throws. */
export class Cancellation extends Error {
  constructor(
    /** Whose work is cancelled, such as `run 1f0c…` or `the token refresher`. */
    readonly owner: string,
    readonly reason: string,
  ) {
    super(`The work of ${owner} was cut short (${reason}).`);
  }
}

/** Throws the signal's reason if it aborts first. */
export async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  await sleep(Math.min(milliseconds, LONGEST_TIMER_MS), undefined, { signal }).catch(() =>
    signal.throwIfAborted(),
  );
}

/** Stops waiting for the work when the signal aborts. The work itself goes on. */
export function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const stop = () => reject(signal.reason as Error);
    if (signal.aborted) stop();
    signal.addEventListener('abort', stop);
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', stop));
  });
}
