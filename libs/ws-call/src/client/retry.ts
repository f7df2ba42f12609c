import type { Retry } from '../definitions/methods.js';
import { CallFailure } from '../formats/errors.js';
import type { Reply } from '../formats/reply.js';

/** With these a service says that it has not acted. After the others it may have. */
const DECLINED = [429, 503];
const TRANSIENT = [...DECLINED, 408, 500, 502, 504];

function retryAfterMs(reply: Reply): number | undefined {
  const value = reply.header('retry-after')?.trim() ?? '';
  if (/^\d+$/.test(value)) return Number(value) * 1000;
  // A date is by the service's clock, which need not agree with ours.
  const wait = Date.parse(value) - (Date.parse(reply.header('date') ?? '') || Date.now());
  return /[a-z]/i.test(value) && !Number.isNaN(wait) ? Math.max(0, wait) : undefined;
}

/** How long to wait before another attempt, or undefined if there is to be none. */
export function retryDelay(
  retry: Retry | undefined,
  attempt: number,
  outcome: Reply | CallFailure,
  idempotent: boolean,
): number | undefined {
  if (!retry || attempt >= retry.attempts) return undefined;
  // Spread out, so that requests which failed together do not come back together.
  const backOff = retry.delay * 2 ** (attempt - 1) * (1 + Math.random() / 4);
  if (outcome instanceof CallFailure) {
    const isSafe = outcome.kind === 'unsent' || (outcome.kind === 'unknown' && idempotent);
    return isSafe ? Math.min(backOff, retry.maxDelay) : undefined;
  }
  if (!(retry.statuses ?? (idempotent ? TRANSIENT : DECLINED)).includes(outcome.status)) return undefined;
  return Math.min(retryAfterMs(outcome) ?? backOff, retry.maxDelay);
}
