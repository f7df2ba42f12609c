import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Repository } from 'typeorm';
import { UserError } from '#config';
import { log } from '#runtime';
import { InjectRepository, isDatabaseOutage } from '#database';
import { TraceEntry } from '../log/entities.js';
import { readTrace, type Traced } from '../log/trace.js';
import { isReserved } from '../recordings/recordings.js';
import type { Run } from '../runs/entities.js';
import { RunConflict } from '../runs/errors.js';
import { RunQueue } from '../runs/queue/run-queue.js';
import { type Progress, progressOf } from '../runs/run-view.js';
import { Runs } from '../runs/runs.js';
import { hasEnded } from '../runs/states.js';
import { Pruner } from './pruner.js';
import { RunWorker } from './run-worker.js';

const POLL_MS = 100;
const POLLS_PER_LOOK_FOR_WORKERS = 10;

export interface Follower {
  progress(progress: Progress): void;
  traced(entry: Traced): void;
  /** Aborting this signal cancels the run. */
  cancel: AbortSignal;
}

/** Follows a run to its end for the command line, and works on it in this process whenever no worker is up, or may take it. */
@Injectable()
export class RunFollower {
  constructor(
    @InjectRepository(TraceEntry) private readonly traceEntries: Repository<TraceEntry>,
    private readonly runs: Runs,
    private readonly queue: RunQueue,
    private readonly worker: RunWorker,
    private readonly pruner: Pruner,
  ) {}

  async follow(run: Run, follower: Follower): Promise<Run> {
    const done = new AbortController();
    let working: Promise<unknown> | undefined;
    const local = { hasWorked: false };
    let lastTraced: string | undefined;

    const look = async (polls: number) => {
      if (follower.cancel.aborted && !run.cancelRequested) await this.runs.cancel(run);
      const isDue = !run.delayedUntil || run.delayedUntil <= new Date();
      if (!working && isDue && polls % POLLS_PER_LOOK_FOR_WORKERS === 0 && (await this.isUnattended(run))) {
        local.hasWorked = true;
        working = this.worker
          .workOn(run.id, done.signal)
          .catch((error: unknown) => log.error({ err: error }, 'Working on the run failed'))
          .finally(() => (working = undefined));
      }
      const current = await this.runs.find(run.id);
      if (!current) throw new UserError('The run has been removed.');
      // Read after the run, so that the trace of one that has ended is whole.
      for (let more = run.debug; more;) {
        const entries = await readTrace(this.traceEntries, run.runNumber, lastTraced);
        for (const entry of entries) follower.traced(entry);
        lastTraced = entries.at(-1)?.id ?? lastTraced;
        more = entries.length > 0;
      }
      run = current;
      follower.progress(progressOf(run));
    };

    try {
      for (let polls = 0; !hasEnded(run); polls++) {
        if (polls > 0) await sleep(POLL_MS);
        await look(polls).catch((error: unknown) => {
          if (!isDatabaseOutage(error) && !(error instanceof RunConflict)) throw error;
        });
      }
    } finally {
      done.abort();
      await working;
    }
    // Where runs are only ever started like this, there is no worker to prune.
    if (local.hasWorked && !follower.cancel.aborted)
      await this.pruner
        .prune(follower.cancel)
        .catch((error: unknown) => log.warn({ err: error }, 'Pruning failed'));
    return this.runs.withResult(run);
  }

  /** The runs that the end of this one started, if no worker is up to take them. */
  async unattendedAfter(run: Run): Promise<Run[]> {
    const next = await this.runs.followUps(run);
    return next.length > 0 && (await this.isUnattended(run)) ? next : [];
  }

  private async isUnattended(run: Run): Promise<boolean> {
    return isReserved(run) || !(await this.queue.hasWorkers());
  }
}
