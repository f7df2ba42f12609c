import type { RunRequest } from '../../runs/entities.js';
import type { Lease } from '../../runs/lease.js';
import { isDropped } from '../../runs/states.js';

type Delayed = Pick<RunRequest, 'ordinal' | 'state'> & { notBeforeMs: number };

/** The requests that a worker has passed over because they are not due. It keeps only their numbers and times. */
export class Delays {
  /** The last is due first, if `isSorted`. */
  private held: Delayed[] = [];
  private isSorted = true;
  /** How far the database's clock is ahead of `performance.now()`, at the least. */
  private clockOffset: number | undefined;

  constructor(private readonly lease: Lease) {}

  /** True if the request was held back. */
  async holdUnlessDue({ ordinal, state, notBeforeMs }: RunRequest): Promise<boolean> {
    if (notBeforeMs === null) return false;
    this.clockOffset ??= (await this.lease.retryOnOutage(() => this.lease.now())) - performance.now();
    if (notBeforeMs <= this.now()) return false;
    this.held.push({ ordinal, state, notBeforeMs });
    this.isSorted = false;
    return true;
  }

  /** Until the first is due; `Infinity` if none is held. */
  waitMs(): number {
    if (!this.isSorted)
      this.held.sort((one, other) => other.notBeforeMs - one.notBeforeMs || other.ordinal - one.ordinal);
    this.isSorted = true;
    return (this.held.at(-1)?.notBeforeMs ?? Infinity) - this.now();
  }

  takeDue(most: number): number[] {
    const due: number[] = [];
    while (due.length < most && this.waitMs() <= 0) due.push((this.held.pop() as Delayed).ordinal);
    return due;
  }

  /** Lets go of those that `ClearQueue` has dropped, and gives how many they were. */
  forgetDropped(): number {
    const { length } = this.held;
    if (this.lease.run.clearedThrough > 0)
      this.held = this.held.filter((request) => !isDropped(this.lease.run, request));
    return length - this.held.length;
  }

  private now(): number {
    return performance.now() + (this.clockOffset ?? 0);
  }
}
