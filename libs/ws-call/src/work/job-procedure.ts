import type { EntityManager } from 'typeorm';
import {
  type Call,
  type CallResult,
  type Input,
  type ProcedureRunner,
  ResultTooLargeError,
  type Transaction,
} from '#procedures';
import type { Job } from '../definitions/jobs.js';
import { RunFailure } from '../failures.js';
import type { Masker } from '../log/masker.js';
import type { Trace } from '../log/trace.js';
import type { Run } from '../runs/entities.js';
import type { Lease } from './lease.js';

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
  /** Knows the secrets of the request that the step is about. */
  masker?: Masker;
  /** It stores a reply that cannot be asked for again, and so outwaits a cancel or a stop. */
  isIrreplaceable?: boolean;
}

/** Procgate's record that a step has happened. Either part throws if it has already, or the run is lost. */
export interface Bookkeeping {
  before?(transaction: Transaction): Promise<void>;
  /** Gives what it has changed in the run. */
  after(manager: EntityManager, result: CallResult): Promise<Partial<Run>>;
}

/** Calls a job's procedure for one run. */
export class JobProcedure {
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
    return this.lease.patiently(() => this.call(this.runner, step, this.lease.abandon));
  }

  /** For a step that changes things: it and its bookkeeping commit together, unless the job is not atomic. */
  async commit(step: Step, books: Bookkeeping): Promise<void> {
    const { lease, runner } = this;
    const giveUp = step.isIrreplaceable ? lease.lost : lease.abandon;
    const called = this.job.atomic ? undefined : await this.callApart(step, giveUp);
    const changes = await lease.once(
      () =>
        runner.transaction(async (transaction) => {
          await (books.before?.(transaction) ?? lease.limitIdling(transaction));
          return books.after(transaction.manager, called ?? (await this.call(transaction, step)));
        }),
      giveUp,
    );
    lease.learn(changes ?? {});
  }

  private async callApart(step: Step, giveUp: AbortSignal): Promise<CallResult> {
    await this.lease.confirm(giveUp);
    return this.lease.patiently(() => this.call(this.runner, step), { repeatsDeadlocks: false, giveUp });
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
