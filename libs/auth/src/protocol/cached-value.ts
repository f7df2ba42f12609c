/** Anonymous requests can prompt a load, so one that failed is not repeated sooner than this. */
const RETRY_MS = 1000;
/** The least time between two loads on the suspicion that the value is out of date. */
const RECHECK_MS = 10_000;

/** A value that is slow to get, such as a provider's metadata. The last good one outlives a failed load. */
export class CachedValue<Value> {
  private value: Value | undefined;
  private loading: Promise<Value> | undefined;
  private failure: { error: unknown; at: number } | undefined;
  private recheckedAt = -Infinity;

  constructor(private readonly load: () => Promise<Value>) {}

  /** The error of the latest load, even if an older value is still in use. */
  get latestFailure(): unknown {
    return this.failure?.error;
  }

  async get(): Promise<Value> {
    if (this.value !== undefined) return this.value;
    if (this.failure && performance.now() - this.failure.at < RETRY_MS) throw this.failure.error;
    return this.refresh();
  }

  refresh(): Promise<Value> {
    return (this.loading ??= this.load()
      .then(
        (value) => {
          this.failure = undefined;
          return (this.value = value);
        },
        (error: unknown) => {
          this.failure = { error, at: performance.now() };
          throw error;
        },
      )
      .finally(() => (this.loading = undefined)));
  }

  /** The newest value that can be had without letting strangers flood its source. */
  async recheck(): Promise<Value> {
    if (this.loading || performance.now() - this.recheckedAt >= RECHECK_MS) {
      this.recheckedAt = performance.now();
      await this.refresh().catch(() => undefined);
    }
    return this.get();
  }
}
