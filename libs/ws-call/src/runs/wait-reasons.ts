import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { Definitions } from '#definitions';
import { jobsKind } from '../definitions/jobs-kind.js';
import { forwardedBy, type Run } from './entities.js';
import { Overlap } from './overlap.js';
import { type QueueObstacle, RunQueue } from './queue/run-queue.js';
import { retryTimeOf } from './run-view.js';
import { hasAtLeast } from './store/queries.js';
import { RunStore } from './store/run-store.js';

/** Every open page asks, several times a second. */
const QUEUE_STATE_MS = 1000;

export interface Wait {
  /** `worker` is what remains when nothing else holds the run back. `takeover` is for one whose worker has vanished. */
  waitingFor?: QueueObstacle | 'delay' | 'retry' | 'overlap' | 'atOnce' | 'takeover' | 'worker';
  /** For a running run. A queued one has `delayedUntil`. */
  retryAt?: string;
}

/** What of a job holds its queued runs back. */
interface JobLimits {
  /** The number of the only run that may work. */
  turn?: number | undefined;
  isFull?: boolean;
}

/** Says why runs are not at work. */
@Injectable()
export class WaitReasons {
  private readonly queueState = new LRUCache<'queue', { obstacle: QueueObstacle | undefined }>({
    max: 1,
    ttl: QUEUE_STATE_MS,
    fetchMethod: async () => ({ obstacle: await this.queue.obstacle() }),
  });

  constructor(
    private readonly store: RunStore,
    private readonly queue: RunQueue,
    private readonly overlap: Overlap,
    private readonly definitions: Definitions,
  ) {}

  async queueObstacle(): Promise<QueueObstacle | undefined> {
    return (await this.queueState.fetch('queue'))?.obstacle;
  }

  /** One for each run. It is empty for a run that is at work or has ended. */
  async of(runs: Run[]): Promise<Wait[]> {
    const limits = new Map<string, JobLimits>();
    const limitsOf = async (job: string) => {
      const known = limits.get(job) ?? (await this.limitsOf(job));
      limits.set(job, known);
      return known;
    };
    const waits: Wait[] = [];
    for (const run of runs) {
      if (run.status === 'queued') waits.push({ waitingFor: await this.ofQueued(run, limitsOf) });
      else waits.push(run.status === 'running' ? await this.ofRunning(run) : {});
    }
    return waits;
  }

  private async ofQueued(
    run: Run,
    limitsOf: (job: string) => Promise<JobLimits>,
  ): Promise<Wait['waitingFor']> {
    if (run.delayedUntil && run.delayedUntil > new Date())
      return forwardedBy(run).attempts === undefined ? 'delay' : 'retry';
    const obstacle = await this.queueObstacle();
    if (obstacle) return obstacle;
    const { turn = run.runNumber, isFull } = await limitsOf(run.job);
    return turn !== run.runNumber ? 'overlap' : isFull ? 'atOnce' : 'worker';
  }

  private async ofRunning(run: Run): Promise<Wait> {
    if (run.dueAt < new Date() && (await this.store.hasLeaseRunOut(run)))
      return { waitingFor: (await this.queueObstacle()) ?? 'takeover' };
    const retryAt = retryTimeOf(run)?.toISOString();
    return retryAt ? { waitingFor: 'retry', retryAt } : {};
  }

  private async limitsOf(job: string): Promise<JobLimits> {
    const { overlap = 'allow', atOnce } = this.definitions.get(jobsKind, job) ?? {};
    if (overlap !== 'allow') return { turn: (await this.overlap.turnHolder(job))?.runNumber };
    return {
      isFull:
        atOnce !== undefined && (await hasAtLeast(this.store.manager, { job, status: 'running' }, atOnce)),
    };
  }
}
