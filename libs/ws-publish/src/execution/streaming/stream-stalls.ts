/** While streams wait for a connection, how long the reader of one that has its own may go without reading. */
const CROWDED_STALL_MS = 5000;
const CHECK_INTERVAL_MS = 500;

/** Decides when to drop a stream's reader, who holds a connection and its locks while not reading. */
export class StreamStalls {
  private underWay = 0;
  private lastCrowdedAt = -Infinity;

  constructor(
    /** How many streams may hold a connection. */
    private readonly share: number,
    private readonly stallMs: number,
  ) {}

  /** Counts the stream from its wait for a connection to its end. */
  async during<Result>(stream: () => Promise<Result>): Promise<Result> {
    this.underWay++;
    try {
      return await stream();
    } finally {
      if (this.underWay-- > this.share) this.lastCrowdedAt = performance.now();
    }
  }

  /** Call when a reader has to be waited for, and clear the timer when it reads on. */
  watch(drop: (stalledMs: number) => void): NodeJS.Timeout {
    const since = performance.now();
    return setInterval(() => {
      const isCrowded = this.underWay > this.share || this.lastCrowdedAt > since;
      const stalledMs = performance.now() - since;
      if (stalledMs >= this.stallMs || (isCrowded && stalledMs >= CROWDED_STALL_MS)) drop(stalledMs);
    }, CHECK_INTERVAL_MS);
  }
}
