import { InjectQueue } from '@nestjs/bullmq';
import { Injectable } from '@nestjs/common';
import { type JobType, Queue } from 'bullmq';
import { messageOf } from '#config';
import { log, RedisClient, withTimeout } from '#runtime';
import { Run } from '../entities.js';
import { limitCloseTime, QUEUE_NAME, QUEUE_TIMEOUT_MS } from './connection.js';
import { ClusterRefused, probeRedis } from './redis-probe.js';

const QUIET_MS = 60_000;
/** Of one job's waiting runs the queue has only the first, so that another job's are never far back. */
export const QUEUED_PER_JOB = 100;
/** On PostgreSQL, dropping the oldest completed jobs reads them all under the queue's one lock. So only some jobs do it. */
const TRIM_EVERY = 50;

export const NOT_STARTED: JobType[] = ['waiting', 'delayed', 'prioritized'];

/** `queueLimit` is a concurrency or a rate limit that has been set on Bull Board. */
export type QueueObstacle = 'queueDown' | 'pausedQueue' | 'noWorker' | 'queueLimit';

/** BullMQ, on Redis or PostgreSQL. A job's ID is its run's, and the job only says that the run wants a worker. */
@Injectable()
export class RunQueue {
  private lastWarningAt = 0;
  private isKnownCluster = false;
  private added = 0;

  constructor(
    @InjectQueue(QUEUE_NAME) readonly bull: Queue,
    private readonly redis: RedisClient,
  ) {
    limitCloseTime(bull.on('error', this.warn));
  }

  async onModuleInit(): Promise<void> {
    const ready = this.bull.waitUntilReady();
    await (this.redis.isConfigured ? withTimeout(QUEUE_TIMEOUT_MS, ready).catch(this.warn) : ready);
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

  /** For runs that no worker has held. One that the queue has already is left as it is. */
  async add(runs: Pick<Run, 'id' | 'job'>[]): Promise<void> {
    // On PostgreSQL `addBulk` creates a sequence and temporary tables, which the server's login need not be allowed.
    for (const { id, job } of runs) {
      const keepsAll = this.added++ % TRIM_EVERY > 0 && { removeOnComplete: false };
      await this.ask(() => this.bull.add(job, { runId: id }, { jobId: id, ...keepsAll }));
    }
  }

  /** As `offer`, but a failure is left for the `Dispatcher` to make good. */
  async wake(run: Pick<Run, 'id' | 'job'>): Promise<void> {
    await this.offer(run).catch(this.warn);
  }

  async forget(id: string): Promise<void> {
    await this.ask(() => this.bull.remove(id)).catch(this.warn);
  }

  /** Takes the job of a cancelled run out of the queue, if it has yet to start. */
  async withdraw(id: string): Promise<void> {
    await this.ask(async () => {
      if (NOT_STARTED.includes((await this.bull.getJobState(id)) as JobType)) await this.bull.remove(id);
    }).catch(this.warn);
  }

  /** What keeps the queue from handing out any run, if anything does. */
  async obstacle(): Promise<QueueObstacle | undefined> {
    const { bull } = this;
    const isPaused = await this.ask(() => bull.isPaused()).catch(() => undefined);
    if (isPaused !== false) return isPaused ? 'pausedQueue' : 'queueDown';
    // Some hosts of Redis do not list their clients, which says nothing of the workers.
    if ((await this.ask(() => bull.getWorkersCount()).catch(() => undefined)) === 0) return 'noWorker';
    const isLimited = async () => (await bull.isMaxed()) || (await bull.getRateLimitTtl()) > 0;
    return (await this.ask(isLimited).catch(() => false)) ? 'queueLimit' : undefined;
  }

  hasWorkers(): Promise<boolean> {
    return this.ask(async () => (await this.bull.getWorkersCount()) > 0).catch(() => false);
  }

  /** Fails unless the queue answers, and on Redis unless that takes what the queue sends it. */
  async probe(): Promise<void> {
    const { redis, bull } = this;
    await this.ask(async () => {
      if (redis.isConfigured) await probeRedis(redis, bull.opts.prefix ?? '', QUEUE_TIMEOUT_MS);
      await bull.isPaused();
    }).catch((error: unknown) => {
      if (error instanceof ClusterRefused && !this.isKnownCluster) log.error(error.message);
      this.isKnownCluster ||= error instanceof ClusterRefused;
      throw error;
    });
  }

  /** Warns once a minute, since an outage raises an error at every attempt to reconnect. */
  readonly warn = (error: unknown): void => {
    if (Date.now() - this.lastWarningAt < QUIET_MS) return;
    this.lastWarningAt = Date.now();
    log.warn(`The queue failed: ${messageOf(error)}. Runs are safe in the database, but new ones may wait.`);
  };

  private async ask<Answer>(question: () => Promise<Answer>): Promise<Answer> {
    // BullMQ would pile the commands up until Redis is back.
    if (this.redis.isConfigured && !this.redis.isConnected) throw new Error('Redis is not connected');
    return withTimeout(QUEUE_TIMEOUT_MS, question());
  }
}
