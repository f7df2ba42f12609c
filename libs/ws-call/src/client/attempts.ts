import { CallFailure } from '../formats/errors.js';
import type { Reply } from '../formats/reply.js';
import { pause } from './cancellation.js';
import type { Waiter } from './pacer.js';
import { retryDelay } from './retry.js';
import type { ServiceMethod } from './service-method.js';

/** What came of one attempt, after any redirects. */
export interface Attempt {
  outcome: Reply | CallFailure;
  wasRedirected: boolean;
}

export interface RetryOptions extends Pick<Waiter, 'waitSignal'> {
  /** The service is known not to have acted on the request, or may be sent it again. */
  beforeRetry?(): Promise<void>;
  /** Counts the attempts that were made before this delivery. */
  earlierAttempts?: number | undefined;
  /** Called before the wait for another attempt. It may throw, so that the wait is spent elsewhere. */
  beforeWait?(waitMs: number, attempts: number): Promise<void>;
  note?(line: string): void;
  onAttempt?(attempt: Attempt): void;
}

/** Tries as often as the method allows. Gives any HTTP reply, whatever its status, and throws a `CallFailure` if there is none. */
export async function withRetries(
  method: ServiceMethod,
  options: RetryOptions,
  tryOnce: (attempt: number) => Promise<Attempt>,
): Promise<Reply> {
  for (let attempt = (options.earlierAttempts ?? 0) + 1; ; attempt++) {
    const tried = await tryOnce(attempt);
    options.onAttempt?.(tried);
    const { outcome, wasRedirected } = tried;
    // What follows a redirect says nothing of whether the first server acted.
    const mayRepeat = method.idempotent || !wasRedirected;
    const waitMs = mayRepeat ? retryDelay(method.retry, attempt, outcome, method.idempotent) : undefined;
    if (waitMs === undefined) {
      if (outcome instanceof CallFailure) throw outcome;
      return outcome;
    }
    const why = outcome instanceof CallFailure ? outcome.message : `The status was ${outcome.status}.`;
    options.note?.(`${method.name}: ${why} Trying again in ${Math.round(waitMs)} ms.`);
    await options.beforeRetry?.();
    await options.beforeWait?.(waitMs, attempt);
    await pause(waitMs, options.waitSignal);
  }
}
