import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { DataSource, type EntityManager, In, Raw } from 'typeorm';
import { z } from 'zod';
import { CONFIG, type Config, UserError } from '#config';
import { Database, isDatabaseOutage, isUniqueViolation } from '#database';
import { Catalog } from '#procedures';
import { Definitions, didYouMean } from '#definitions';
import { type Job, jobsKind } from '../definitions/jobs.js';
import { RunConflict, UnreadableDefinition } from '../formats/errors.js';
import { hasEnded, Run, UNFINISHED } from './entities.js';
import { type NewRun, newRun, type Start } from './new-run.js';
import { Overlap } from './overlap.js';
import { completeParameters, toInputs } from './parameters.js';
import { RunQueue } from './queue/run-queue.js';
import { findRun } from './store/queries.js';
import { objectionToResuming, reopen } from './store/resume.js';
import { forgetKey, rememberKey, runOfKey } from './store/start-keys.js';

const LONGEST_POLL_MS = 250;

function unlessDuplicate(error: unknown): undefined {
  if (!isUniqueViolation(error)) throw error;
  return undefined;
}

function unlessOutage(error: unknown): null {
  if (!isDatabaseOutage(error)) throw error;
  return null;
}

/** Starts, cancels and resumes runs. The database decides; the queue is only told. */
@Injectable()
export class Runs {
  constructor(
    private readonly dataSource: DataSource,
    private readonly database: Database,
    private readonly definitions: Definitions,
    private readonly catalog: Catalog,
    private readonly queue: RunQueue,
    private readonly overlap: Overlap,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  async start(start: Start): Promise<Run> {
    const job = this.job(start.job);
    const parameters = completeParameters(job, start.parameters);
    toInputs(job, await this.catalog.describe(job.procedure), parameters);

    const row = newRun({ ...start, parameters });
    const { manager } = this.dataSource;
    const given = await this.addUnlessGiven(job, row, start.mayBeGiven).catch(unlessDuplicate);
    if (given) return given;

    const run = (await findRun(manager, { id: row.id })) ?? (await runOfKey(manager, row));
    if (!run) throw new RunConflict('The run that this Idempotency-Key started has just been pruned.');
    if (run.id === row.id) await this.queue.wake(run);
    return run;
  }

  job(name: string): Job {
    const job = this.definitions.get(jobsKind, name);
    if (job) return job;
    if (this.definitions.unreadable(jobsKind).has(name)) throw new UnreadableDefinition(jobsKind, name);
    throw new UserError(
      `There is no job named ${name}.${didYouMean(name, [...this.definitions.all(jobsKind).keys()])}`,
    );
  }

  async find(id: string): Promise<Run | null> {
    return z.guid().safeParse(id).success ? findRun(this.dataSource.manager, { id: id.toLowerCase() }) : null;
  }

  /** The run when it has ended, or as it stands when the time is up or `giveUp` says so. */
  async waitFor(run: Run, milliseconds: number, giveUp = () => false): Promise<Run> {
    const deadline = Date.now() + milliseconds;
    for (let delay = 10; !hasEnded(run) && Date.now() < deadline && !giveUp(); delay *= 1.5) {
      await sleep(Math.min(delay, LONGEST_POLL_MS, deadline - Date.now()));
      // The caller must learn of a run that was accepted, or it would start another.
      run = (await this.find(run.id).catch(unlessOutage)) ?? run;
    }
    return run;
  }

  /** A run that a worker holds is ended by that worker, which first stores any reply that it cannot ask for again. */
  async cancel(run: Run): Promise<Run> {
    const { manager } = this.dataSource;
    const { runNumber } = run;
    const { now } = this.database.dialect;
    await manager.update(Run, { runNumber, status: In(UNFINISHED) }, { cancelRequested: true });
    const cancelled = { status: 'cancelled' as const, finishedAt: () => now, lease: () => 'lease + 1' };
    await manager.update(Run, { runNumber, status: 'queued', cancelRequested: true }, cancelled);
    const abandoned = Raw((dueAt) => `${dueAt} < ${now}`);
    await manager.update(
      Run,
      { runNumber, status: 'running', cancelRequested: true, dueAt: abandoned },
      cancelled,
    );

    const current = await manager.findOneByOrFail(Run, { runNumber });
    if (hasEnded(current) && current.status !== 'cancelled')
      throw new RunConflict(`The run has already ${current.status}.`);
    return current;
  }

  /**
   * Queues a failed or cancelled run again. What it has stored stays, and its failed requests are sent anew.
   * Those that it never came to follow them, unless it is to send `onlyFailed`.
   */
  async resume(run: Run, { onlyFailed = false } = {}): Promise<Run> {
    const { dialect } = this.database;
    const { keepRunsMs } = this.config.calling;
    await this.dataSource.transaction((manager) => reopen(manager, run, { dialect, keepRunsMs, onlyFailed }));
    await this.queue.wake(run);
    return this.dataSource.manager.findOneByOrFail(Run, { runNumber: run.runNumber });
  }

  objectionToResuming(run: Run): Promise<string | undefined> {
    return objectionToResuming(this.dataSource.manager, run);
  }

  /**
   * Adds the run, unless the start's key or the job's `overlap` gives it an existing one. Its key is used up only
   * together with that outcome, and so never by a start that is refused.
   */
  private addUnlessGiven(
    job: Job,
    row: NewRun,
    mayBeGiven: Start['mayBeGiven'] = () => true,
  ): Promise<Run | undefined> {
    const decide = async (manager: EntityManager) => {
      const earlier = await runOfKey(manager, row);
      if (earlier && mayBeGiven(earlier)) return earlier;
      if (earlier) await forgetKey(manager, row);
      const existing = await this.overlap.standingFor(manager, job.overlap, row);
      if (!existing) await manager.insert(Run, row);
      else if (mayBeGiven(existing)) await rememberKey(manager, row, existing);
      else throw new RunConflict('The job is being run for someone else, and says overlap: skip.');
      return existing;
    };
    return job.overlap === 'allow'
      ? decide(this.dataSource.manager)
      : this.overlap.oneAtATime(row.job, decide);
  }
}
