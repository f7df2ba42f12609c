import {
  type Call,
  type CallResult,
  type Input,
  type ProcedureRunner,
  ResultTooLargeError,
  SqlError,
  TimeoutError,
  type Transaction,
  UnavailableError,
} from '#procedures';
import type { Masker } from '#definitions';
import type { Job } from '../../definitions/jobs.js';
import { RunFailure } from '../../formats/errors.js';
import type { Trace } from '../../log/trace.js';
import type { Run } from '../../runs/entities.js';
import type { Lease } from '../../runs/lease.js';

export interface Step extends Pick<Call, 'values' | 'tables' | 'signal'> {
  action:
    | 'GetRequests'
    | 'GetUrlData'
    | 'GetRawData'
    | 'GetData'
    | 'StoreRawResponse'
    | 'StoreResponse'
    | 'StoreError'
    | 'Finished';
  /** The tables with the columns that they have for the service's other methods too, if there are any. */
  widerTables?(): Call['tables'];
  /** Knows the secrets of the request that the step is about. */
  masker?: Masker;
  /** It stores a reply that cannot be asked for again, and so outwaits a cancel or a stop. */
  isIrreplaceable?: boolean;
}

/** Procgate's record that a step has happened. Both parts throw if it has already, or the run is lost. */
export interface Bookkeeping {
  /** Outside any transaction. It changes nothing, and waits for a commit that is under way. */
  expectUndone(): Promise<void>;
  /** Follows the call, so that no row of ours is locked while the procedure works. Gives what it changed in the run. */
  record(transaction: Transaction, result: CallResult): Promise<Partial<Run>>;
}

/** Calls a job's procedure for one run. */
export class JobProcedure {
  /** The names of methods. */
  private readonly needWiderTables = new Set<unknown>();

  constructor(
    private readonly job: Job,
    private readonly inputs: Record<string, Input>,
    private readonly lease: Lease,
    private readonly runner: ProcedureRunner,
    private readonly trace: Trace | undefined,
    private readonly maxRequests: number,
  ) {}

  /** For a step that only answers a question. */
  ask(step: Step): Promise<CallResult> {
    const { lease } = this;
    return lease.retryOnOutage(() => this.blamingSilence(this.call(this.runner, step, lease.abandon)));
  }

  /**
   * For a step that changes things: it and its bookkeeping commit together, unless the job is not atomic.
   * SQL Server binds every branch of a procedure, run or not, so a table may need the columns of other methods.
   * They are added only then, since they would change what `SELECT *` gives.
   */
  async commit(step: Step, books: Bookkeeping): Promise<void> {
    const method = step.values?.MethodName;
    if (!this.needWiderTables.has(method)) {
      try {
        await this.commitOnce(step, books);
        return;
      } catch (error) {
        if (!(error instanceof SqlError && error.failure.lacksColumn && step.widerTables?.())) throw error;
        this.needWiderTables.add(method);
      }
    }
    await this.commitOnce({ ...step, tables: step.widerTables?.() ?? step.tables }, books);
  }

  private async commitOnce(step: Step, books: Bookkeeping): Promise<void> {
    const { lease, runner } = this;
    const giveUp = step.isIrreplaceable ? lease.lost : lease.abandon;
    const called = this.job.atomic ? undefined : await this.callApart(step, giveUp);
    const attempt = () =>
      runner.transaction(async (transaction) => {
        return books.record(transaction, called ?? (await this.blamingSilence(this.call(transaction, step))));
      });

    let attempts = 0;
    const changes = await lease.once(async () => {
      if (attempts++ === 0) return attempt();
      // An attempt whose answer was lost may have committed, or may yet, and trip this one with its own rows.
      await books.expectUndone();
      return attempt().catch(async (error: unknown) => {
        await books.expectUndone();
        throw error;
      });
    }, giveUp);
    lease.learn(changes ?? {});
  }

  /** A server that vanishes without closing its connections makes a call time out through no fault of its own. */
  private blamingSilence(running: Promise<CallResult>): Promise<CallResult> {
    const began = performance.now();
    return running.catch((error: unknown) => {
      const wasSilence = error instanceof TimeoutError && this.lease.wasSilentSince(began);
      throw wasSilence ? new UnavailableError(error) : error;
    });
  }

  private async callApart(step: Step, giveUp: AbortSignal): Promise<CallResult> {
    await this.lease.confirm(giveUp);
    return this.lease.retryOnOutage(() => this.call(this.runner, step), { repeatsDeadlocks: false, giveUp });
  }

  private call(runner: Pick<ProcedureRunner, 'call'>, step: Step, signal = step.signal): Promise<CallResult> {
    const { id, batchId, userId } = this.lease.run;
    const call = {
      // Several times quicker than a spread that is followed by more keys.
      values: Object.assign({}, this.inputs, step.values, {
        Action: step.action,
        BatchId: batchId ?? undefined,
        UserId: userId ?? undefined,
        RequestTraceId: id,
      }),
      tables: step.tables,
      signal,
      timeoutMs: this.job.procedureTimeout,
      // Just past the limit, the run's own count refuses them. Far past it, they would not fit in memory.
      maxResultRows: this.maxRequests + 1000,
    };
    const called = runner.call(this.job.procedure, call).catch((error: unknown) => {
      if (!(error instanceof ResultTooLargeError)) throw error;
      throw new RunFailure(
        `${this.job.procedure} returned more rows than the limit of ${this.maxRequests} requests (PROCGATE_MAX_RUN_REQUESTS).`,
      );
    });
    return this.trace ? this.trace.procedureCall(this.job.procedure, step, call, called) : called;
  }
}
