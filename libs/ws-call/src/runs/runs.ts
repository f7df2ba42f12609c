import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { type EntityManager, In, MoreThan } from 'typeorm';
import { z } from 'zod';
import { UserError } from '#config';
import { ignoreDuplicate, isDatabaseOutage } from '#database';
import { Catalog } from '#procedures';
import { Definitions, didYouMean } from '#definitions';
import { findDefinition } from '../definitions/find-definition.js';
import { checkedParameters } from '../definitions/job-parameters.js';
import type { JobPlan } from '../definitions/job-plan.js';
import { runnablePlan } from '../definitions/job-signature.js';
import { jobsKind } from '../definitions/jobs-kind.js';
import type { Job } from '../definitions/jobs.js';
import { isReplay } from '../recordings/recordings.js';
import { answerToJson } from './answer.js';
import { Run } from './entities.js';
import { RunConflict, TooManyRuns } from './errors.js';
import { followUpKey, followUpsOf } from './follow-ups.js';
import { type NewRun, newRun, type Start } from './new-run.js';
import { Overlap } from './overlap.js';
import { QUEUED_PER_JOB, RunQueue } from './queue/run-queue.js';
import { hasEnded, UNFINISHED } from './states.js';
import { findRun, findRunNumbers, hasAtLeast, loadRuns } from './store/queries.js';
import { objectionToResuming, resume } from './store/resume.js';
import { RunStore } from './store/run-store.js';
import { forgetKey, rememberKey, runOfKey } from './store/start-keys.js';

const LONGEST_POLL_MS = 250;
const MOST_CANCELLED = 1_000_000;
const MOST_FOLLOW_UP_KEYS = 200;
/** A sender of webhooks stands for all its users, and may not send a refused one again. */
const DELIVERIES_PER_CALL = 100;

function unlessOutage(error: unknown): null {
  if (!isDatabaseOutage(error)) throw error;
  return null;
}

/** Starts, cancels and resumes runs. The database decides; the queue is only told. */
@Injectable()
export class Runs {
  constructor(
    private readonly store: RunStore,
    private readonly definitions: Definitions,
    private readonly catalog: Catalog,
    private readonly queue: RunQueue,
    private readonly overlap: Overlap,
  ) {}

  async start(start: Start): Promise<Run> {
    return (await this.startOrJoin(start)).run;
  }

  /** `hasJoined`: the job's `overlap` gave this start a run that another start had made. */
  async startOrJoin(start: Start): Promise<{ run: Run; hasJoined: boolean }> {
    const job = this.job(start.job);
    if (start.since !== undefined && !job.since)
      throw new UserError(`The job ${start.job} has no since to start from.`);
    const row = newRun({ ...start, parameters: checkedParameters(await this.plan(job), start.parameters) });
    const { manager } = this.store;
    const given = await this.insertOrJoin(job, row, start).catch(ignoreDuplicate);
    const outcome = (run: Run) => ({ run, hasJoined: run.startKey !== row.startKey });
    if (given) return outcome(given);

    const run = (await findRun(manager, { id: row.id })) ?? (await runOfKey(manager, row));
    if (!run) throw new RunConflict('The run that this Idempotency-Key started has just been pruned.');
    // The run is accepted, whatever fails now. The `Dispatcher` offers what is not offered here.
    const isFarBack = () =>
      hasAtLeast(manager, { job: run.job, status: 'queued' }, QUEUED_PER_JOB + 1).catch(() => true);
    if (run.id === row.id && !(await isFarBack())) await this.queue.wake(run);
    return outcome(run);
  }

  /** Throws a `JobMismatch` or a `MissingProcedureError` if the job cannot run. */
  plan(job: Job): Promise<JobPlan> {
    return runnablePlan(job, this.definitions.checkContext(this.catalog));
  }

  /** The run with its result, even one that is too large for a list of runs. */
  async withResult(run: Run): Promise<Run> {
    const answer =
      run.status === 'succeeded' && run.result === null ? await this.store.answerOf(run) : undefined;
    return answer ? Object.assign(new Run(), run, { result: answerToJson(answer) }) : run;
  }

  /** The runs that the end of this one started. */
  async followUps(run: Run): Promise<Run[]> {
    const names = followUpsOf(this.definitions.get(jobsKind, run.job), run.status);
    const found = await Promise.all(
      names.map((job) => findRun(this.store.manager, { startKey: followUpKey(run, job) })),
    );
    return found.filter((one) => one !== null);
  }

  /** Whether SQL has enqueued any run since this one was started. */
  hasEnqueuedSince({ runNumber }: Run): Promise<boolean> {
    return hasAtLeast(this.store.manager, { runNumber: MoreThan(runNumber), origin: 'sql' }, 1);
  }

  /** As `followUps`, oldest first, and with those of the run's earlier ends if it has been resumed. */
  async allFollowUps({ id, job, lease }: Run): Promise<Run[]> {
    const { onSuccess = [], onFailure = [] } = this.definitions.get(jobsKind, job) ?? {};
    const names = [...new Set([...onSuccess, ...onFailure])];
    const leases = Array.from({ length: Math.min(lease, MOST_FOLLOW_UP_KEYS) }, (_, back) => lease - back);
    const keys = leases.flatMap((one) => names.map((name) => followUpKey({ id, lease: one }, name)));
    if (keys.length === 0) return [];
    const { manager } = this.store;
    const where = { startKey: In(keys.slice(0, MOST_FOLLOW_UP_KEYS)) };
    return (await loadRuns(manager, await findRunNumbers(manager, where, MOST_FOLLOW_UP_KEYS))).reverse();
  }

  job(name: string): Job {
    const job = findDefinition(this.definitions, jobsKind, name);
    if (job) return job;
    throw new UserError(
      `There is no job named ${name}.${didYouMean(name, [...this.definitions.all(jobsKind).keys()])}`,
    );
  }

  async find(id: string): Promise<Run | null> {
    return z.guid().safeParse(id).success ? findRun(this.store.manager, { id: id.toLowerCase() }) : null;
  }

  /** The run when it has ended, or as it stands when the time is up or `giveUp` says so. */
  async waitFor(run: Run, milliseconds: number, giveUp = () => false): Promise<Run> {
    const deadline = Date.now() + milliseconds;
    for (let delay = 10; !hasEnded(run) && Date.now() < deadline && !giveUp(); delay *= 1.5) {
      await sleep(Math.min(delay, LONGEST_POLL_MS, deadline - Date.now()));
      // The caller must learn of a run that was accepted, or it would start another.
      run = (await this.find(run.id).catch(unlessOutage)) ?? run;
    }
    return this.withResult(run);
  }

  /** A run that a worker holds is ended by that worker, which first stores any reply that it cannot ask for again. */
  async cancel(run: Run): Promise<Run> {
    await this.store.cancel(run);
    const current = await this.store.reload(run);
    if (hasEnded(current) && current.status !== 'cancelled')
      throw new RunConflict(`The run has already ${current.status}.`);
    if (current.status === 'cancelled') await this.queue.withdraw(run.id);
    return current;
  }

  /** Cancels the job's runs that no worker has held yet. */
  async cancelWaiting(job: string): Promise<void> {
    const numbers = await findRunNumbers(
      this.store.manager,
      { job, status: 'queued', lease: 0 },
      MOST_CANCELLED,
    );
    for (const runNumber of numbers) await this.store.cancel({ runNumber });
  }

  /**
   * Queues a failed or cancelled run again. What it has stored stays, and its failed requests are sent anew.
   * Those that it never came to follow them, unless it is to send `onlyFailed`.
   */
  async resume(run: Run, { onlyFailed = false } = {}): Promise<Run> {
    await this.store.transaction((manager) => resume(this.store, manager, run, onlyFailed));
    await this.queue.wake(run);
    return this.store.reload(run);
  }

  objectionToResuming(run: Run): Promise<string | undefined> {
    return objectionToResuming(this.store.manager, run);
  }

  /**
   * Adds the run, unless the start's key or the job's `overlap` gives it an existing one. Its key is used up only
   * together with that outcome, and so never by a start that is refused.
   */
  private insertOrJoin(job: Job, row: NewRun, start: Start): Promise<Run | undefined> {
    const { mayBeGiven = () => true, publishedAs, isDelivery } = start;
    const rule = isDelivery ? 'allow' : job.overlap;
    const decide = async (manager: EntityManager) => {
      const earlier = await runOfKey(manager, row);
      if (earlier && mayBeGiven(earlier)) return earlier;
      if (earlier) await forgetKey(manager, row);
      const existing = await this.overlap.runToJoin(manager, rule, row);
      if (existing) {
        const isAlike = existing.starterKey === row.starterKey && existing.publishedAs === row.publishedAs;
        if (!mayBeGiven(existing) || isReplay(existing))
          throw new RunConflict('The job is being run for someone else, and says overlap: skip.');
        if (rule === 'skip' && (start.since !== undefined || (publishedAs && !isAlike)))
          throw new RunConflict('The job is being run in another way, and says overlap: skip.');
        await rememberKey(manager, row, existing);
        return existing;
      }
      if (publishedAs) await this.requireRoom(manager, row, isDelivery ? DELIVERIES_PER_CALL : 1);
      await this.store.insert(manager, row);
      return undefined;
    };
    // Without the lock, deliveries that come together may pass their far wider bound by a few.
    const needsLock = rule !== 'allow' || (publishedAs && !isDelivery);
    return needsLock ? this.overlap.oneAtATime(row.job, decide) : decide(this.store.manager);
  }

  private async requireRoom(
    manager: EntityManager,
    { job, starterKey }: NewRun,
    factor: number,
  ): Promise<void> {
    const most = this.store.config.calling.maxWaitingRuns * factor;
    if (await hasAtLeast(manager, { job, starterKey: starterKey ?? '', status: In(UNFINISHED) }, most))
      throw new TooManyRuns(
        `You have ${most} runs of this method that have not ended. Start another when one has.`,
      );
  }
}
