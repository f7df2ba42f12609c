import type { Config } from '#config';
import { UnavailableError } from './errors.js';

/** How much the latest call counts in the average. */
const WEIGHT = 0.1;

/** Counts the calls that want a connection, and turns away at once those that would only wait in vain. */
export class WaitingLine {
  private wanting = 0;
  private averageHoldMs = 0;

  constructor(private readonly pool: Config['pool']) {}

  join(): void {
    const { size, queue, waitMs } = this.pool;
    const waiting = this.wanting - size;
    // The first round of waiters is always let in, so that one slow call does not close the pool for all.
    const isHopeless = waiting >= size && (waiting / size) * this.averageHoldMs > waitMs * 0.8;
    if (waiting >= queue || isHopeless)
      throw new UnavailableError(`${waiting} calls are waiting for a connection already`);
    this.wanting++;
  }

  leave(acquiredAt: number | undefined): void {
    this.wanting--;
    if (acquiredAt === undefined) return;
    const heldMs = performance.now() - acquiredAt;
    this.averageHoldMs += (heldMs - this.averageHoldMs) * (this.averageHoldMs === 0 ? 1 : WEIGHT);
  }
}
