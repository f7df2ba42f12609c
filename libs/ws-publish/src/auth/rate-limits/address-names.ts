import { hash } from 'node:crypto';

const MOST_OWN_NAMES = 100_000;
const SWEEP_INTERVAL_MS = 1000;

/**
 * Names strangers' counters, each of which is a row or a Redis key until its window ends. Past a number of addresses
 * at one time, further ones share 65,536 names. That may slow a stranger early, but never lets one through.
 */
export class AddressNames {
  /** When the last window of each ends, at the latest. */
  private readonly ends = new Map<string, number>();
  private sweptAt = -Infinity;

  constructor(private readonly most = MOST_OWN_NAMES) {}

  nameOf(network: string, windowMs: number): string {
    const now = performance.now();
    const end = this.ends.get(network);
    if (end === undefined && this.ends.size >= this.most && !this.makeRoom(now))
      return `addresses ${hash('sha256', network).slice(0, 4)}`;
    this.ends.set(network, Math.max(end ?? 0, now + windowMs));
    return `address ${network}`;
  }

  private makeRoom(now: number): boolean {
    if (now - this.sweptAt < SWEEP_INTERVAL_MS) return false;
    this.sweptAt = now;
    for (const [network, end] of this.ends) if (end <= now) this.ends.delete(network);
    return this.ends.size < this.most;
  }
}
