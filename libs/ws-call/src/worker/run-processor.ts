import { setMaxListeners } from 'node:events';
import { Inject, Injectable } from '@nestjs/common';
import type { Job, Worker } from 'bullmq';
import { type Config, CONFIG } from '#config';
import { library, log, withTimeout } from '#runtime';
import { toJson } from '#procedures';
import { hasEnded, type Run } from '../runs/entities.js';
import { Overlap } from '../runs/overlap.js';
import { RunQueue } from '../runs/queue/run-queue.js';
import { type Progress, viewOf } from '../runs/run-view.js';
import { RunWorker, type Watcher } from './run-worker.js';

const BOARD_WAIT_MS = 2000;
/** How long a run that waits for its turn, or for another worker, is left unless something wakes it. */
const TURN_WAIT_MS = 5000;
const MAX_UNSENT_UPDATES = 20;

/** Shows a run's progress and log lines on its job. The run never waits for the queue to take them. */
class BoardWatcher implements Watcher {
  private sent: Promise<unknown> = Promise.resolve();
  private unsent = 0;

  constructor(private readonly job: Job) {}

  note(line: string): void {
    this.send(() => this.job.log(`${new Date().toISOString()} ${line}`));
  }

  progress(progress: Progress): void {
    const percent = Math.min(100, Math.floor((100 * progress.stepsCompleted) / (progress.stepsTotal || 1)));
    // Bull Board draws the key `progress`.
    this.send(() => this.job.updateProgress({ progress: percent, ...progress }));
  }

  async settled(): Promise<void> {
    await withTimeout(BOARD_WAIT_MS, this.sent).catch(() => undefined);
  }

  private send(update: () => Promise<unknown>): void {
    if (this.unsent >= MAX_UNSENT_UPDATES) return;
    this.unsent++;
    this.sent = this.sent
      .then(update)
      .catch(() => undefined)
      .finally(() => this.unsent--);
  }
}

/** Takes runs from the queue, and leaves each job as its run ended. */
@Injectable()
export class QueueWorker {
  private worker: Worker | undefined;
  private readonly stopping = new AbortController();
  private stopped: Promise<void> | undefined;
  /** By run. */
  private readonly working = new Map<string, Promise<unknown>>();

  constructor(
    private readonly queue: RunQueue,
    private readonly runWorker: RunWorker,
    private readonly overlap: Overlap,
    @Inject(CONFIG) private readonly config: Config,
  ) {
    setMaxListeners(0, this.stopping.signal);
  }

  async onApplicationBootstrap(): Promise<void> {
    if (this.queue.isForThisMachineOnly)
      log.info('The queue is in the embedded PostgreSQL, for this machine only. Set REDIS_URL to share it.');
    this.worker = this.queue.newWorker((job, token) => this.process(job, token), this.config.calling);
    await withTimeout(BOARD_WAIT_MS, this.worker.waitUntilReady()).catch(() => undefined);
  }

  onModuleDestroy(): Promise<void> {
    return this.stop();
  }

  /** Takes no more runs, and hands back those that it has. */
  stop(): Promise<void> {
    return (this.stopped ??= this.handBack());
  }

  /** To the database first, which needs nothing of a queue that may be down. */
  private async handBack(): Promise<void> {
    const closed = this.worker?.close();
    this.stopping.abort();
    await Promise.allSettled(this.working.values());
    await withTimeout(BOARD_WAIT_MS, Promise.resolve(closed)).catch(() => undefined);
  }

  private async process(job: Job, token?: string): Promise<unknown> {
    const { DelayedError, UnrecoverableError } = library('bullmq');
    const watcher = new BoardWatcher(job);
    const id = job.id ?? '';
    // After an outage the queue may hand out a job again, and this worker must not take the run from itself.
    const work = Promise.allSettled([this.working.get(id)]).then(() =>
      this.runWorker.workOn(id, this.stopping.signal, watcher),
    );
    this.working.set(id, work);
    const run = await work.finally(() => this.working.get(id) === work && this.working.delete(id));
    await watcher.settled();

    if (!run) throw new UnrecoverableError('There is no such run.');
    if (hasEnded(run)) {
      await this.wakeNextOf(run.job);
      return outcomeOf(run);
    }
    await job.moveToDelayed(this.nextTryOf(run), token);
    throw new DelayedError();
  }

  /** The `Dispatcher` goes by the database's clock, and brings the job forward if this one's is behind. */
  private nextTryOf({ delayedUntil }: Run): number {
    if (delayedUntil && delayedUntil > new Date()) return delayedUntil.getTime();
    return Date.now() + (this.stopping.signal.aborted ? 0 : TURN_WAIT_MS);
  }

  private async wakeNextOf(job: string): Promise<void> {
    if (this.overlap.ruleOf(job) === 'allow') return;
    const next = await this.overlap.firstInLine(job).catch(() => undefined);
    if (next) await this.queue.wake(next);
  }
}

function outcomeOf(run: Run): unknown {
  if (run.status === 'succeeded') {
    const { batchId, message, result } = viewOf(run);
    return JSON.parse(toJson({ batchId, message, result }));
  }
  const { UnrecoverableError } = library('bullmq');
  const failure = new UnrecoverableError(run.error ?? 'The run was cancelled.');
  // The board shows the stack, and ours would say nothing about the run.
  failure.stack = failure.message;
  throw failure;
}
