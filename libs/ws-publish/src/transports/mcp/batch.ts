import pLimit from 'p-limit';
import { formatSize } from '#config';
import { ApiError } from '#http';
import type { BodyClaim } from '../../http/body-budget.js';

/** Room is kept for this much of each answer, so that every call can at least be told what became of it. */
const SHORT_ANSWER_BYTES = 384;
/** What JSON-RPC and MCP put around an answer. */
const ENVELOPE_BYTES = 160;

/**
 * Holds the messages of one POST to the limits of one request. They take turns, and so hold one connection, and their
 * answers share the limit on a response. A message that comes alone has only its method's limits.
 */
export class Batch {
  readonly inTurn = pLimit(1);
  private room: number;
  private overflow: { code: 'PayloadTooLarge' | 'Unavailable'; reason: string } | undefined;

  /** `claim` counts the answers that wait for the rest of the batch. */
  constructor(
    private readonly count: number,
    private readonly maxBytes: number,
    private readonly claim: BodyClaim,
  ) {
    this.room = maxBytes - count * (SHORT_ANSWER_BYTES + ENVELOPE_BYTES);
  }

  /** Once an answer has been left out, no more work is done only to be thrown away. */
  refuseIfFull(): void {
    if (this.overflow) throw this.refusal('This call was not run.');
  }

  /** Takes room for the answer of a call that has succeeded. */
  add(bytes: number): void {
    if (!this.tryToAdd(bytes)) throw this.refusal('This call was run, but its answer is left out.');
  }

  tryToAdd(bytes: number): boolean {
    const extra = bytes - SHORT_ANSWER_BYTES;
    if (this.count === 1 || extra <= 0) return true;
    if (extra > this.room) {
      const reason = `The batch's answers together pass the limit of ${formatSize(this.maxBytes)}. Send fewer calls at a time.`;
      this.overflow ??= { code: 'PayloadTooLarge', reason };
    }
    const refusal = this.overflow ? undefined : this.claim.add(extra);
    if (refusal) this.overflow = { code: 'Unavailable', reason: refusal.message };
    this.room -= extra;
    return !this.overflow;
  }

  private refusal(outcome: string): ApiError {
    const { code = 'PayloadTooLarge', reason = '' } = this.overflow ?? {};
    return new ApiError(code, `${outcome} ${reason}`);
  }
}
