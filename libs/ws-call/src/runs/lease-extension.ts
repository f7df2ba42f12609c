import { withTimeout } from '#runtime';

const MiB = 2 ** 20;
const MS_PER_MiB = 2000;
const LONGEST_MS = 600_000;
/** A run whose row is locked cannot be renewed just now, and must not hold up another's reply. */
const RENEWAL_WAIT_MS = 1000;

/**
 * Lengthens all the leases of a process while it handles a large reply. Whatever part of that work holds the event loop
 * holds up their heartbeats too, and another worker would take the runs of one that is only busy.
 */
export class LeaseExtension {
  readonly leases = new Set<{ renew(): Promise<void> }>();
  private readonly needsMs: number[] = [];

  /** What each renewal adds to PROCGATE_RUN_LEASE. */
  get extraMs(): number {
    return Math.max(0, ...this.needsMs);
  }

  /** The time doubles with each takeover of the reply's run, so that a worker in the end gets enough. */
  async during<Result>(replyBytes: number, takeovers: number, work: () => Promise<Result>): Promise<Result> {
    const neededMs = Math.min(
      LONGEST_MS,
      Math.floor(replyBytes / MiB) * MS_PER_MiB * 2 ** Math.min(takeovers, 10),
    );
    if (neededMs === 0) return work();
    this.needsMs.push(neededMs);
    try {
      const renewals = Promise.all([...this.leases].map((lease) => lease.renew()));
      // The heartbeat reports a renewal that fails.
      await withTimeout(RENEWAL_WAIT_MS, renewals).catch(() => undefined);
      return await work();
    } finally {
      this.needsMs.splice(this.needsMs.indexOf(neededMs), 1);
    }
  }
}
