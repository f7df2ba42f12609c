import { setMaxListeners } from 'node:events';
import { OnWorkerEvent, Processor, WorkerHost } from '@nestjs/bullmq';
import type { Provider } from '@nestjs/common';
import { DelayedError, type Job, UnrecoverableError } from 'bullmq';
import { type Config, CONFIG, intervals } from '#config';
import { log, withTimeout } from '#runtime';
import { Database } from '#database';
import { parseJson, toJson } from '#procedures';
import { Definitions } from '#definitions';
import { Cancellation } from '../client/cancellation.js';
import { jobsKind } from '../definitions/jobs-kind.js';
import type { Run } from '../runs/entities.js';
import { limitCloseTime, QUEUE_NAME, QUEUE_TIMEOUT_MS } from '../runs/queue/connection.js';
import { RunQueue } from '../runs/queue/run-queue.js';
import { Runs } from '../runs/runs.js';
import { hasEnded } from '../runs/states.js';
import { BoardWatcher } from './board-watcher.js';
import { Dispatcher } from './dispatcher.js';
import { JobPlaces } from './job-places.js';
import { RunWorker, type Watcher } from './run-worker.js';

/** The queue keeps the outcomes of its last thousand jobs. */
const LONGEST_SHOWN_RESULT = 64 * 1024;

/** A routine holds a connection for all its time, and sign-in and the other modes use the same pool. */
const SPARED_CONNECTIONS = 2;
/** The places that all routines share. No job can have this name. */
const ROUTINES = '*';

/** For so long after it took a run from the queue, a worker may take others past it. So a pause holds after that. */
const OVERFLOW_MS = 250;
const UNSEEN: Watcher = { note: () => undefined, progress: () => undefined };

/** Takes runs from the queue, and leaves each job as its run ended. */
export class RunProcessor extends WorkerHost {
  private readonly stopping = new AbortController();
  private stopped: Promise<void> | undefined;
  /** The work under way, by run. */
  private readonly working = new Map<string, Promise<unknown>>();
  private readonly places = new JobPlaces();

  constructor(
    private readonly queue: RunQueue,
    private readonly runWorker: RunWorker,
    private readonly runs: Runs,
    private readonly dispatcher: Dispatcher,
    private readonly definitions: Definitions,
    /** The most runs of any kind, and of the mode `routine`. */
    private readonly limits: { runs: number; routines: number },
  ) {
    super();
    setMaxListeners(0, this.stopping.signal);
  }

  /** The worker starts only now, when all that a run needs is ready. */
  async onApplicationBootstrap(): Promise<void> {
    this.worker.run().catch(this.queue.warn);
    await withTimeout(QUEUE_TIMEOUT_MS, this.worker.waitUntilReady()).catch(() => undefined);
  }

  @OnWorkerEvent('error')
  onError(error: Error): void {
    this.queue.warn(error);
  }

  onModuleDestroy(): Promise<void> {
    return this.stop();
  }

  /** Takes no more runs, and hands back those that it has. */
  stop(): Promise<void> {
    return (this.stopped ??= this.handBack());
  }

  /** Runs go back to the database first, which needs nothing of a queue that may be down. */
  private async handBack(): Promise<void> {
    void this.worker.close();
    this.stopping.abort(new Cancellation('the worker', 'processStopping'));
    await Promise.allSettled(this.working.values());
    limitCloseTime(this.worker);
    await this.worker.close();
  }

  async process(job: Job, token?: string): Promise<unknown> {
    const most = this.placesFor(job.name);
    const isRoutine = this.definitions.get(jobsKind, job.name)?.mode === 'routine';
    const work = () => this.work(job);
    const worked = await this.places.hold(
      job.name,
      most,
      isRoutine ? () => this.places.hold(ROUTINES, this.limits.routines, work) : work,
    );
    const hasPlace = worked !== undefined;
    const run = hasPlace ? worked : await this.runs.find(job.id ?? '');
    if (!run) throw new UnrecoverableError('There is no such run.');
    if (hasPlace && (hasEnded(run) || run.delayedUntil)) this.wakeNextOf(run.job, most);
    if (hasEnded(run)) return outcomeOf(run);
    await job.moveToDelayed(this.nextTryOf(run), token);
    // A cancel that came while the job was still active could not take it out of the queue.
    if (run.delayedUntil && (await this.runs.find(run.id).catch(() => null))?.status === 'cancelled')
      await this.queue.withdraw(run.id);
    throw new DelayedError();
  }

  /** Where there are other jobs, one place is always left for them. */
  private placesFor(name: string): number {
    const jobs = this.definitions.all(jobsKind);
    const { mode, atOnce = Infinity } = jobs.get(name) ?? {};
    const shared = Math.min(this.limits.runs, mode === 'routine' ? this.limits.routines : Infinity);
    return Math.min(atOnce, Math.max(1, shared - Number(jobs.size > 1)));
  }

  private async work(job: Job): Promise<Run | null> {
    const began = performance.now();
    const watcher = new BoardWatcher(job, this.definitions.get(jobsKind, job.name)?.mode === 'request');
    const id = job.id ?? '';
    const run = await this.inTurn(id, () => this.runWorker.workOn(id, this.stopping.signal, watcher));
    await watcher.settled(run?.status === 'succeeded');
    if (run?.status === 'succeeded')
      // What fails there is no fault of this run's, and the lease brings the other back.
      await this.workOnOverflow(run.job, began + OVERFLOW_MS).catch(this.queue.warn);
    return run;
  }

  /**
   * A place in the queue costs more than a quick `request` run does, so a backlog's runs are taken straight from the
   * database for a moment. One that does not succeed is given to the queue, which then shows it or holds it back.
   */
  private async workOnOverflow(name: string, until: number): Promise<void> {
    const { mode, overlap, atOnce } = this.definitions.get(jobsKind, name) ?? {};
    if (mode !== 'request' || overlap !== 'allow' || atOnce !== undefined) return;
    const { signal } = this.stopping;
    while (performance.now() < until && !signal.aborted) {
      const run = await this.dispatcher.claimOverflow(name);
      if (!run) return;
      if (!(await this.inTurn(run.id, () => this.runWorker.workOnClaimed(run, signal, UNSEEN))))
        return this.queue.wake(run);
    }
  }

  /** After an outage the queue may hand out a job again, and this worker must not take the run from itself. */
  private inTurn<Result>(id: string, start: () => Promise<Result>): Promise<Result> {
    const work = Promise.allSettled([this.working.get(id)]).then(start);
    this.working.set(id, work);
    return work.finally(() => this.working.get(id) === work && this.working.delete(id));
  }

  /** The `Dispatcher` goes by the database's clock, and brings the job forward if this one's is behind. */
  private nextTryOf({ delayedUntil }: Run): number {
    if (delayedUntil && delayedUntil > new Date()) return delayedUntil.getTime();
    return Date.now() + (this.stopping.signal.aborted ? 0 : intervals.turnWait);
  }

  private wakeNextOf(name: string, places: number): void {
    if (this.stopping.signal.aborted) return;
    const { overlap = 'allow', atOnce } = this.definitions.get(jobsKind, name) ?? {};
    const mayBeHeldBack =
      atOnce !== undefined || this.places.hasRefused(name) || this.places.hasRefused(ROUTINES);
    this.dispatcher.topUp(name, overlap === 'allow' ? Number(mayBeHeldBack) * places : 1);
  }
}

/** `@Processor` takes its options as it decorates, and ours come from the configuration. */
export const runProcessorProvider: Provider = {
  provide: RunProcessor,
  inject: [CONFIG, Database, RunQueue, RunWorker, Runs, Dispatcher, Definitions],
  async useFactory(
    { calling, pool, redisUrl }: Config,
    database: Database,
    ...services: [RunQueue, RunWorker, Runs, Dispatcher, Definitions]
  ) {
    if (!redisUrl && (await database.postgresForQueue()).thisMachineOnly)
      log.info('The queue is in the embedded PostgreSQL, for this machine only. Set REDIS_URL to share it.');
    @Processor(QUEUE_NAME, {
      autorun: false,
      concurrency: calling.runsPerWorker,
      // A dead worker's job is back in the queue by the time that its lease runs out.
      lockDuration: Math.round(calling.leaseMs * 0.6),
      stalledInterval: Math.round(calling.leaseMs * 0.2),
      maxStalledCount: 1_000_000,
      runRetryDelay: 1000,
    })
    class ConfiguredRunProcessor extends RunProcessor {}
    return new ConfiguredRunProcessor(...services, {
      runs: calling.runsPerWorker,
      routines: Math.max(1, pool.size - SPARED_CONNECTIONS),
    });
  },
};

function outcomeOf(run: Run): unknown {
  if (run.status === 'succeeded') {
    const { batchId, message } = run;
    const result = run.result && run.result.length <= LONGEST_SHOWN_RESULT ? parseJson(run.result) : null;
    return JSON.parse(toJson({ batchId, message, result }));
  }
  const failure = new UnrecoverableError(run.error ?? 'The run was cancelled.');
  // The board shows the stack, and ours would say nothing about the run.
  failure.stack = failure.message;
  throw failure;
}
