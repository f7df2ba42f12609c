import { Inject, Injectable } from '@nestjs/common';
import { DataSource, Raw } from 'typeorm';
import { CONFIG, type Config } from '#config';
import { repeat, type Repeater } from '#runtime';
import { Database } from '#database';
import { Run } from '../runs/entities.js';
import { Overlap } from '../runs/overlap.js';
import { RunQueue } from '../runs/queue/run-queue.js';

const INTERVAL_MS = 500;

/** Gives the queue the runs that only the database has: those from SQL and schedules, and any that it has lost. */
@Injectable()
export class Dispatcher {
  private repeater: Repeater | undefined;

  constructor(
    private readonly dataSource: DataSource,
    private readonly database: Database,
    private readonly queue: RunQueue,
    private readonly overlap: Overlap,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  onApplicationBootstrap(): void {
    this.repeater = repeat('Queueing runs from the database', INTERVAL_MS, () => this.offerDueRuns());
  }

  async onModuleDestroy(): Promise<void> {
    await this.repeater?.stop();
  }

  private async offerDueRuns(): Promise<void> {
    await this.overlap.makeUpForLateJoins();
    const due = await this.dataSource.query<Pick<Run, 'runNumber' | 'id' | 'job'>[]>(
      this.database.statement('list-due-runs'),
    );
    const dueAt = () => this.database.dialect.fromNow(this.config.calling.leaseMs);
    const isDue = Raw((at) => `${at} <= ${this.database.dialect.now}`);
    for (const run of due) {
      // One at a time, by its key: a list of them might be met by a scan, which waits for any locked run.
      if (await this.queue.offer(run))
        await this.dataSource.manager.update(
          Run,
          { runNumber: run.runNumber, status: 'queued', dueAt: isDue },
          { dueAt },
        );
    }
  }
}
