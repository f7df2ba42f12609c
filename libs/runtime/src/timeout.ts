import { formatDuration } from '#config';

/** Stops waiting for work that has no time-out of its own, as that of Redis's and BullMQ's clients. */
export function withTimeout<Result>(milliseconds: number, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(
      () =>
        reject(
          Object.assign(new Error(`No answer in ${formatDuration(milliseconds)}`), { code: 'ETIMEDOUT' }),
        ),
      milliseconds,
    );
    work
      .then(resolve, reject)
      .finally(() => clearTimeout(timer))
      .catch(reject);
  });
}
