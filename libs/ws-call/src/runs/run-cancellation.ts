import { setMaxListeners } from 'node:events';
import { CancelledError } from '#procedures';
import { Cancellation } from '../client/cancellation.js';

/** Weakest first. */
const REASONS = ['requestFailed', 'workerStopping', 'cancelRequested', 'leaseLost'] as const;
type Reason = (typeof REASONS)[number];

/** Cuts the work on one run short. The stronger the reason, the more of the signals abort. */
export class RunCancellation {
  /** The strongest that has been given. */
  reason: Reason | undefined;
  private readonly controllers = {
    new: new AbortController(),
    repeatable: new AbortController(),
    all: new AbortController(),
  };
  /** For work that has not begun. Any reason aborts it. */
  readonly newWork = this.controllers.new.signal;
  /** For work under way that is safe to do again. A failed request lets that end. */
  readonly repeatableWork = this.controllers.repeatable.signal;
  /** Even for storing a reply that cannot be asked for again. Only a lost lease aborts it. */
  readonly allWork = this.controllers.all.signal;

  constructor(private readonly runId: string) {
    setMaxListeners(0, this.newWork, this.repeatableWork, this.allWork);
  }

  /** Repeatable work gets `graceMs` to end by itself. */
  cancel(reason: Reason, graceMs = 0): void {
    if (!this.reason || REASONS.indexOf(reason) > REASONS.indexOf(this.reason)) this.reason = reason;
    const cancellation = new Cancellation(`run ${this.runId}`, reason);
    const { controllers } = this;
    controllers.new.abort(cancellation);
    if (reason === 'requestFailed') return;
    if (reason === 'leaseLost') controllers.all.abort(cancellation);
    if (graceMs === 0) controllers.repeatable.abort(cancellation);
    else setTimeout(() => controllers.repeatable.abort(cancellation), graceMs).unref();
  }

  /** Throws if this worker is not to finish the run. After a failed request it still does. */
  throwIfGivenUp(): void {
    if (this.reason && this.reason !== 'requestFailed')
      throw new Cancellation(`run ${this.runId}`, this.reason);
  }
}

/** A procedure call that is cut short throws an error of its own. */
export const isCancellation = (error: unknown): boolean =>
  error instanceof Cancellation || error instanceof CancelledError;
