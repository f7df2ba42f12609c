import type { CallResult } from '../results/result-set.js';
import type { Call } from './call.js';
import { CancelledError, TimeoutError } from './errors.js';

const TICK_MS = 50;
/** A cancel costs its connection, so an unwanted call gets this long from its start to end by itself. */
const GRACE_MS = 500;

interface RunningCall {
  procedure: string;
  timeoutMs: number;
  startedAt: number;
  signal: Call['signal'];
  sink: Call['sink'];
  reject(error: Error): void;
}

/**
 * Gives up on calls that run out of time or are no longer wanted; releasing their sessions then cancels them.
 * The drivers' own timers stop at the first reply. One tick serves all calls, so that a quick one costs no
 * timer or listener.
 */
export class Watchdog {
  private readonly watched = new Set<RunningCall>();
  private ticker: NodeJS.Timeout | undefined;

  watch(
    running: Promise<CallResult>,
    procedure: string,
    timeoutMs: number,
    { signal, sink }: Call,
  ): Promise<CallResult> {
    return new Promise((resolve, reject) => {
      const call = { procedure, timeoutMs, startedAt: performance.now(), signal, sink, reject };
      this.watched.add(call);
      this.ticker ??= setInterval(() => this.tick(), TICK_MS).unref();
      running.then(
        (result) => {
          this.watched.delete(call);
          resolve(result);
        },
        (error: unknown) => this.fail(call, error as Error),
      );
    });
  }

  private tick(): void {
    const now = performance.now();
    for (const call of this.watched) {
      const ranMs = now - call.startedAt;
      const waitedMs = Math.min(ranMs, now - (call.sink?.waitingSince ?? 0));
      if (waitedMs >= call.timeoutMs) this.fail(call, new TimeoutError(call.procedure, call.timeoutMs));
      else if (ranMs >= GRACE_MS && call.signal?.aborted) this.fail(call, new CancelledError(call.procedure));
    }
    if (this.watched.size > 0) return;
    clearInterval(this.ticker);
    this.ticker = undefined;
  }

  private fail(call: RunningCall, error: Error): void {
    this.watched.delete(call);
    call.reject(error);
  }
}
