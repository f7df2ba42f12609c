import { log } from './log.js';

const OPEN_MS = 5000;

/** Leaves a shared store alone for a while after it fails, so that each request does not wait to find that out. */
export class CircuitBreaker {
  private failedAt: number | undefined;

  /** The messages are logged once for each outage. */
  constructor(private readonly messages: { down: string; up: string }) {}

  /** Undefined while the store is down. */
  async attempt<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    if (performance.now() - (this.failedAt ?? -Infinity) < OPEN_MS) return undefined;
    try {
      const result = await work();
      if (this.failedAt !== undefined) log.info(this.messages.up);
      this.failedAt = undefined;
      return result;
    } catch (error) {
      if (this.failedAt === undefined) log.warn({ err: error }, this.messages.down);
      this.failedAt = performance.now();
      return undefined;
    }
  }
}
