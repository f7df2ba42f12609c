import { once } from 'node:events';
import type { BackendFactory, Processor, Queue, QueueOptions, Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { type Config, messageOf, UserError } from '#config';
import { library, log, withTimeout } from '#runtime';
import type { Database } from '#database';
import type { Vault } from '#definitions';
import type { Run } from '../entities.js';
import { ClusterRefused, tryScript } from './redis-probe.js';

const QUEUE_NAME = 'runs';
const SCHEMA = 'procgate_queue';
const ANSWER_MS = 2000;
const KEPT_ON_BOARD = { count: 1000 };
const QUIET_MS = 60_000;

/** BullMQ, on Redis or PostgreSQL. A job's ID is its run's, and it only says that the run wants a worker. */
export class RunQueue {
  readonly bull: Queue;
  private lastComplaint = 0;
  private isKnownCluster = false;

  private constructor(
    private readonly options: QueueOptions,
    private readonly backend: BackendFactory | undefined,
    /** A connection that fails at once while Redis is down, if the queue is on Redis. */
    readonly redis?: Redis,
    readonly isForThisMachineOnly = false,
  ) {
    const { Queue } = library('bullmq');
    const defaultJobOptions = { removeOnComplete: KEPT_ON_BOARD, removeOnFail: KEPT_ON_BOARD, keepLogs: 200 };
    this.bull = new Queue(QUEUE_NAME, { ...options, defaultJobOptions }, backend as undefined);
    this.bull.on('error', this.complain);
    redis?.on('error', this.complain);
  }

  static async open({ redisUrl, migrate }: Config, database: Database, vault: Vault): Promise<RunQueue> {
    if (redisUrl) {
      // Installations that share a Redis must not take each other's jobs.
      const prefix = `procgate-${vault.keyFor('queue name').toString('hex', 0, 4)}`;
      const retryStrategy = (attempt: number) => Math.min(attempt * 100, 1000);
      const { Redis } = library('ioredis');
      const redis = new Redis(redisUrl, {
        retryStrategy,
        enableOfflineQueue: false,
        keyPrefix: `${prefix}:`,
      });
      const queue = new RunQueue({ connection: { url: redisUrl, retryStrategy }, prefix }, undefined, redis);
      // Runs are accepted while Redis is down, so that is no reason not to start.
      await withTimeout(ANSWER_MS, Promise.all([queue.bull.waitUntilReady(), once(redis, 'ready')])).catch(
        queue.complain,
      );
      await queue
        .ask(() => tryScript(redis))
        .catch(async (error: unknown) => {
          if (!(error instanceof ClusterRefused)) return;
          await queue.onApplicationShutdown();
          throw error;
        });
      return queue;
    }

    return RunQueue.onPostgres(database, migrate);
  }

  /** For `procgate migrate`: creates or updates the queue's tables, unless it is on Redis. */
  static async migrate({ redisUrl }: Config, database: Database): Promise<void> {
    if (redisUrl) return;
    const queue = await RunQueue.onPostgres(database, true);
    await queue.onApplicationShutdown();
  }

  private static async onPostgres(database: Database, mayMigrate: boolean): Promise<RunQueue> {
    const { engine, thisMachineOnly } = await database.postgresForQueue();
    const connection = {
      ...engine.driverConfigIn(SCHEMA),
      schema: SCHEMA,
      migrate: mayMigrate || thisMachineOnly,
      max: 4,
    };
    const { createPostgresBackend, SchemaMigrationRequiredError } = library('bullmq');
    const backend = createPostgresBackend as unknown as BackendFactory;
    const queue = new RunQueue({ connection }, backend, undefined, thisMachineOnly);
    await queue.bull.waitUntilReady().catch(async (error: unknown) => {
      await queue.onApplicationShutdown();
      throw new UserError(
        error instanceof SchemaMigrationRequiredError
          ? 'The queue needs migrating, but PROCGATE_MIGRATE is false. Run `procgate migrate`.'
          : `Cannot set up the queue in the schema ${SCHEMA}: ${messageOf(error)}.`,
      );
    });
    return queue;
  }

  newWorker(processor: Processor, { runsPerWorker, leaseMs }: Config['calling']): Worker {
    const options = {
      ...this.options,
      concurrency: runsPerWorker,
      // A dead worker's job is back in the queue by the time that its lease runs out.
      lockDuration: Math.round(leaseMs * 0.6),
      stalledInterval: Math.round(leaseMs * 0.2),
      maxStalledCount: 1_000_000,
      runRetryDelay: 1000,
    };
    const { Worker } = library('bullmq');
    return new Worker(QUEUE_NAME, processor, options, this.backend as undefined).on('error', this.complain);
  }

  /** Makes sure that the queue has the run, and does not hold it back. False if its job is still with a worker. */
  offer({ id, job }: Pick<Run, 'id' | 'job'>): Promise<boolean> {
    return this.ask(async () => {
      const known = await this.bull.getJob(id);
      const state = await known?.getState();
      if (!known || state === 'unknown') await this.bull.add(job, { runId: id }, { jobId: id });
      else if (state === 'completed' || state === 'failed') await known.retry(state);
      else if (state === 'delayed') await known.promote().catch(() => undefined);
      return state !== 'active';
    });
  }

  /** As `offer`, but a failure is left for the `Dispatcher` to make good. */
  async wake(run: Pick<Run, 'id' | 'job'>): Promise<void> {
    await this.offer(run).catch(this.complain);
  }

  async forget(id: string): Promise<void> {
    await this.ask(() => this.bull.remove(id)).catch(this.complain);
  }

  hasWorkers(): Promise<boolean> {
    return this.ask(async () => (await this.bull.getWorkersCount()) > 0).catch(() => false);
  }

  /** Fails unless the queue answers, and on Redis unless that takes what the queue sends it. */
  async probe(): Promise<void> {
    const { redis } = this;
    await this.ask(() =>
      (redis ? tryScript(redis) : Promise.resolve()).then(() => this.bull.isPaused()),
    ).catch((error: unknown) => {
      if (error instanceof ClusterRefused && !this.isKnownCluster) log.error(error.message);
      this.isKnownCluster ||= error instanceof ClusterRefused;
      throw error;
    });
  }

  async onApplicationShutdown(): Promise<void> {
    this.redis?.disconnect();
    await withTimeout(ANSWER_MS, this.bull.close()).catch(() => undefined);
  }

  private async ask<Answer>(question: () => Promise<Answer>): Promise<Answer> {
    // BullMQ would pile the commands up until Redis is back.
    if (this.redis && this.redis.status !== 'ready') throw new Error('Redis is not connected');
    return withTimeout(ANSWER_MS, question());
  }

  /** An outage raises an error at every attempt to reconnect. */
  private readonly complain = (error: unknown): void => {
    if (Date.now() - this.lastComplaint < QUIET_MS) return;
    this.lastComplaint = Date.now();
    log.warn(`The queue failed: ${messageOf(error)}. Runs are safe in the database, but new ones may wait.`);
  };
}
