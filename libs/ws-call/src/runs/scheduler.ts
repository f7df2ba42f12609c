import { Injectable } from '@nestjs/common';
import { DataSource, In } from 'typeorm';
import { log, repeat, type Repeater } from '#runtime';
import { Database, isUniqueViolation } from '#database';
import { Definitions } from '#definitions';
import { type JobSchedule, jobsKind, nextOccurrence } from '../definitions/jobs.js';
import { Run, Schedule, UNFINISHED } from './entities.js';
import { newRun } from './new-run.js';
import { findRunNumbers } from './store/queries.js';

const INTERVAL_MS = 500;

/** Starts scheduled runs. Every worker tries, by the database's clock, and one wins each occurrence. */
@Injectable()
export class Scheduler {
  private repeater: Repeater | undefined;
  /** False once the table is known to be as empty as the definitions. */
  private mayHaveRows = true;

  constructor(
    private readonly dataSource: DataSource,
    private readonly database: Database,
    private readonly definitions: Definitions,
  ) {}

  onApplicationBootstrap(): void {
    this.repeater = repeat('Starting scheduled runs', INTERVAL_MS, () => this.tick());
  }

  async onModuleDestroy(): Promise<void> {
    await this.repeater?.stop();
  }

  private async tick(): Promise<void> {
    const scheduled = [...this.definitions.all(jobsKind)].flatMap(([job, { schedule }]) =>
      schedule ? [{ job, schedule }] : [],
    );
    // The schedule of a job that this instance cannot read is left to those that can.
    const wanted = new Set([...scheduled.map(({ job }) => job), ...this.definitions.unreadable(jobsKind)]);
    if (wanted.size === 0 && !this.mayHaveRows) return;
    const { manager } = this.dataSource;
    const rows = await manager.find(Schedule);
    const [{ now }] = await manager.query<[{ now: Date }]>(`SELECT ${this.database.dialect.now} AS now`);

    for (const { job } of rows.filter((row) => !wanted.has(row.job))) await manager.delete(Schedule, { job });
    this.mayHaveRows = wanted.size > 0;

    for (const { job, schedule } of scheduled) {
      const row = rows.find((candidate) => candidate.job === job);
      const timing = `${schedule.cron} ${schedule.timeZone}`;
      if (row?.timing === timing && row.nextAt > now.toISOString()) continue;
      // Counted from now, so that all the occurrences missed while no worker was up make one run.
      const nextAt = nextOccurrence(schedule, now, job).toISOString();
      if (!row) await this.add({ job, timing, nextAt });
      else if (row.timing !== timing) await manager.update(Schedule, { job }, { timing, nextAt });
      else await this.fire(row, schedule, nextAt);
    }
  }

  private async add(row: Schedule): Promise<void> {
    await this.dataSource.manager.insert(Schedule, row).catch((error: unknown) => {
      if (!isUniqueViolation(error)) throw error;
    });
  }

  private fire({ job, nextAt: due }: Schedule, { parameters }: JobSchedule, nextAt: string): Promise<void> {
    return this.dataSource.transaction(async (manager) => {
      const { affected } = await manager.update(Schedule, { job, nextAt: due }, { nextAt });
      if (!affected) return;
      if ((await findRunNumbers(manager, { job, status: In(UNFINISHED) }, 1)).length > 0)
        log.info({ job, due }, 'Skipped a scheduled run, because the job is still running');
      else await manager.insert(Run, newRun({ job, parameters, origin: 'schedule' }));
    });
  }
}
