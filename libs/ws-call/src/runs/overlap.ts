import { Injectable } from '@nestjs/common';
import { type EntityManager, FindOptionsWhere, In, IsNull, Repository } from 'typeorm';
import { deleteInBatches, hinted, ignoreDuplicate, InjectRepository, SKIP_LOCKED } from '#database';
import { Definitions } from '#definitions';
import { jobsKind } from '../definitions/jobs-kind.js';
import type { Job } from '../definitions/jobs.js';
import { JobTurn, Run, RunJoin } from './entities.js';
import { type NewRun, rerunOf } from './new-run.js';
import { hasEnded, UNFINISHED } from './states.js';
import { findRunNumbers, firstUnfinishedRun, loadRuns } from './store/queries.js';
import { RunStore } from './store/run-store.js';

const NEVER_ABORTED = new AbortController().signal;

/** Keeps the runs of a job with `overlap: queue` or `skip` from overlapping, and merges its starts. */
@Injectable()
export class Overlap {
  constructor(
    private readonly store: RunStore,
    @InjectRepository(JobTurn) private readonly turns: Repository<JobTurn>,
    @InjectRepository(RunJoin) private readonly joins: Repository<RunJoin>,
    private readonly definitions: Definitions,
  ) {}

  ruleOf(job: string): Job['overlap'] {
    return this.definitions.get(jobsKind, job)?.overlap ?? 'allow';
  }

  /** Runs a start's transaction. Starts queue on the job's row, so that each sees the run of the one before. */
  async oneAtATime<Result>(job: string, work: (manager: EntityManager) => Promise<Result>): Promise<Result> {
    await this.turnOf(job);
    return this.store.transaction(async (manager) => {
      await manager.increment(JobTurn, { job }, 'revision', 0);
      return work(manager);
    });
  }

  /** Whether the run may work now. It keeps the turn until it ends, also while it waits for a delay. */
  async takeTurn({ job, runNumber }: Run): Promise<boolean> {
    if (this.ruleOf(job) === 'allow') return true;
    const turn = await this.turnOf(job);
    if (turn.runNumber !== runNumber) {
      const [holder] = await loadRuns(this.store.manager, [turn.runNumber]);
      if ((holder && !hasEnded(holder)) || (await this.firstInLine(job))?.runNumber !== runNumber)
        return false;
    }
    const { revision } = turn;
    return Boolean(
      (await this.turns.update({ job, revision }, { runNumber, revision: revision + 1 })).affected,
    );
  }

  /** The run that has the job's turn, or is next to get it. */
  async turnHolder(job: string): Promise<Run | undefined> {
    const turn = await this.turns.findOneBy({ job });
    const [holder] = await loadRuns(this.store.manager, turn ? [turn.runNumber] : []);
    return holder && !hasEnded(holder) ? holder : this.firstInLine(job);
  }

  firstInLine(job: string): Promise<Run | undefined> {
    return firstUnfinishedRun(this.store.manager, job);
  }

  /** Just before a run begins: it will see all that the starts which have joined it so far have committed. */
  async settleJoins({ job, runNumber }: Run): Promise<void> {
    if (this.ruleOf(job) === 'queue') await this.deleteJoins({ runNumber });
  }

  /** Starts a run anew for those who joined one, and committed only after it had begun. */
  async makeUpForLateJoins(): Promise<void> {
    if (![...this.definitions.all(jobsKind).values()].some(({ overlap }) => overlap === 'queue')) return;
    const late = this.joins
      .createQueryBuilder('joined')
      .innerJoin(Run, 'run', 'run.runNumber = joined.runNumber AND run.startedAt IS NOT NULL')
      .limit(500);
    const joins = await hinted(SKIP_LOCKED, late).getMany();
    const runNumbers = new Set(joins.map(({ runNumber }) => runNumber));
    for (const run of await loadRuns(this.store.manager, [...runNumbers])) {
      const { runNumber } = run;
      const rerun = rerunOf(run);
      await this.oneAtATime(run.job, async (manager) => {
        if (!(await this.runToJoin(manager, 'queue', rerun))) await this.store.insert(manager, rerun);
      });
      const joinId = In(joins.filter((join) => join.runNumber === runNumber).map((join) => join.joinId));
      await this.deleteJoins({ runNumber, joinId });
    }
  }

  /**
   * The unfinished run that a start is given instead of a new one. No `RunJoin` is needed: whatever the starter has
   * committed came before this look, and so before the beginning of a run that it finds waiting.
   */
  async runToJoin(
    manager: EntityManager,
    rule: Job['overlap'],
    { job, parameters, starterKey, debug, publishedAs, forwarding }: NewRun,
  ): Promise<Run | undefined> {
    if (rule === 'allow') return undefined;
    if (rule === 'skip') return firstUnfinishedRun(manager, job);
    const alike = {
      job,
      status: In(UNFINISHED),
      startedAt: IsNull(),
      cancelRequested: false,
      starterKey: starterKey ?? IsNull(),
      parameters,
      debug,
    };
    // SQL Server's comparison ignores case.
    return (await loadRuns(manager, await findRunNumbers(manager, alike, 100))).find(
      (run) =>
        run.parameters === parameters && run.publishedAs === publishedAs && run.forwarding === forwarding,
    );
  }

  private deleteJoins(where: FindOptionsWhere<RunJoin>): Promise<void> {
    return deleteInBatches(this.joins, where, NEVER_ABORTED);
  }

  private async turnOf(job: string): Promise<JobTurn> {
    const known = await this.turns.findOneBy({ job });
    if (known) return known;
    await this.turns.insert({ job, runNumber: 0, revision: 0 }).catch(ignoreDuplicate);
    return this.turns.findOneByOrFail({ job });
  }
}
