import { Injectable } from '@nestjs/common';
import { BackgroundTask } from '#runtime';
import { Overlap } from '../runs/overlap.js';
import { RunQueue } from '../runs/queue/run-queue.js';
import { RunStore } from '../runs/store/run-store.js';

const INTERVAL_MS = 500;

/** Gives the queue the runs that only the database has: those from SQL and schedules, and any that it has lost. */
@Injectable()
export class Dispatcher {
  constructor(
    private readonly store: RunStore,
    private readonly queue: RunQueue,
    private readonly overlap: Overlap,
  ) {}

  @BackgroundTask('Queueing runs from the database', INTERVAL_MS)
  async offerDueRuns(): Promise<void> {
    await this.overlap.makeUpForLateJoins();
    for (const run of await this.store.listDue())
      if (await this.queue.offer(run)) await this.store.deferNextOffer(run.runNumber);
  }
}
