import { Injectable } from '@nestjs/common';
import { DataSource, type EntityManager, In, IsNull } from 'typeorm';
import { deleteInBatches, hinted, isUniqueViolation, SKIP_LOCKED } from '#database';
import { Definitions } from '#definitions';
import { type Job, jobsKind } from '../definitions/jobs.js';
import { hasEnded, JobTurn, Run, RunJoin, UNFINISHED } from './entities.js';
import { type NewRun, rerunOf } from './new-run.js';
import { findRunNumbers, loadRuns } from './store/queries.js';

const TO_THE_END = new AbortController().signal;

/** Keeps the runs of a job with `overlap: queue` or `skip` from overlapping, and merges its starts. */
@Injectable()
export class Overlap {
  constructor(
    private readonly dataSource: DataSource,
    private readonly definitions: Definitions,
  ) {}

  ruleOf(job: string): Job['overlap'] {
    return this.definitions.get(jobsKind, job)?.overlap ?? 'allow';
  }

  /** Runs a start's transaction. Starts queue on the job's row, so that each sees the run of the one before. */
  async oneAtATime<Result>(job: string, work: (manager: EntityManager) => Promise<Result>): Promise<Result> {
    await this.turnOf(job);
    return this.dataSource.transaction(async (manager) => {
      await manager.increment(JobTurn, { job }, 'revision', 0);
      return work(manager);
    });
  }

  /** Whether the run may work now. It keeps the turn until it ends, also while it waits for a delay. */
  async takeTurn({ job, runNumber }: Run): Promise<boolean> {
    if (this.ruleOf(job) === 'allow') return true;
    const { manager } = this.dataSource;
    const turn = await this.turnOf(job);
    if (turn.runNumber !== runNumber) {
      const [holder] = await loadRuns(manager, [turn.runNumber]);
      if ((holder && !hasEnded(holder)) || (await this.firstInLine(job))?.runNumber !== runNumber)
        return false;
    }
    const { revision } = turn;
    return Boolean(
      (await manager.update(JobTurn, { job, revision }, { runNumber, revision: revision + 1 })).affected,
    );
  }

  async firstInLine(job: string): Promise<Run | undefined> {
    const { manager } = this.dataSource;
    return (
      await loadRuns(manager, await findRunNumbers(manager, { job, status: In(UNFINISHED) }, 1, 'ASC'))
    )[0];
  }

  /** Just before a run begins: it will see all that the starts which have joined it so far have committed. */
  async settleJoins({ job, runNumber }: Run): Promise<void> {
    if (this.ruleOf(job) === 'queue')
      await deleteInBatches(this.dataSource, RunJoin, { runNumber }, TO_THE_END);
  }

  /** Starts a run anew for those who joined one, and committed only after it had begun. */
  async makeUpForLateJoins(): Promise<void> {
    if (![...this.definitions.all(jobsKind).values()].some(({ overlap }) => overlap === 'queue')) return;
    const late = this.dataSource
      .createQueryBuilder(RunJoin, 'joined')
      .innerJoin(Run, 'run', 'run.runNumber = joined.runNumber AND run.startedAt IS NOT NULL')
      .limit(500);
    const joins = await hinted(SKIP_LOCKED, late).getMany();
    for (const run of await loadRuns(this.dataSource.manager, [
      ...new Set(joins.map(({ runNumber }) => runNumber)),
    ])) {
      const { runNumber } = run;
      const rerun = rerunOf(run);
      await this.oneAtATime(run.job, async (manager) => {
        if (!(await this.standingFor(manager, 'queue', rerun))) await manager.insert(Run, rerun);
      });
      const joinId = In(joins.filter((join) => join.runNumber === runNumber).map((join) => join.joinId));
      await deleteInBatches(this.dataSource, RunJoin, { runNumber, joinId }, TO_THE_END);
    }
  }

  /**
   * The unfinished run that a start is given instead of a new one. No `RunJoin` is needed: whatever the starter has
   * committed came before this look, and so before the beginning of a run that it finds waiting.
   */
  async standingFor(
    manager: EntityManager,
    rule: Job['overlap'],
    { job, parameters, starterKey, debug }: NewRun,
  ): Promise<Run | undefined> {
    if (rule === 'allow') return undefined;
    const unfinished = { job, status: In(UNFINISHED) };
    if (rule === 'skip')
      return (await loadRuns(manager, await findRunNumbers(manager, unfinished, 1, 'ASC')))[0];
    const alike = {
      ...unfinished,
      startedAt: IsNull(),
      cancelRequested: false,
      starterKey: starterKey ?? IsNull(),
      parameters,
      debug,
    };
    // SQL Server's comparison ignores case.
    return (await loadRuns(manager, await findRunNumbers(manager, alike, 100))).find(
      (run) => run.parameters === parameters,
    );
  }

  private async turnOf(job: string): Promise<JobTurn> {
    const { manager } = this.dataSource;
    const known = await manager.findOneBy(JobTurn, { job });
    if (known) return known;
    await manager.insert(JobTurn, { job, runNumber: 0, revision: 0 }).catch((error: unknown) => {
      if (!isUniqueViolation(error)) throw error;
    });
    return manager.findOneByOrFail(JobTurn, { job });
  }
}
