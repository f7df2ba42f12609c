import { Injectable } from '@nestjs/common';
import {
  type CallResult,
  Clipped,
  ContractError,
  findParameter,
  recognise,
  type Row,
  type Transaction,
  ValueError,
} from '#procedures';
import { CallFailure, RequestError } from '../../formats/errors.js';
import { Reply } from '../../formats/reply.js';
import { type Forwarded, forwardedBy, Run, RunRequest } from '../../runs/entities.js';
import { RunFailure } from '../../runs/errors.js';
import { Postponement } from '../engine/backlog.js';
import { type Checkpoint, JobProcedure, JobProcedures } from '../engine/job-procedure.js';
import { type RequestHandler, RequestLoop } from '../engine/request-loop.js';
import { ServiceCall } from '../engine/service-call.js';
import { type ActiveRun, recordOutcome } from '../mode.js';
import { ActionRequests, type AddOptions } from './action-requests.js';
import { errorMessageOf, forwardingOf } from './forwarding.js';
import { replyInputs } from './reply-inputs.js';
import { detailsOf, type RequestDetails, valuesOf } from './request-details.js';
import { FIRST_REQUESTS, SINGLE_REQUEST } from './result-sets.js';
import { widenTables } from './widened-tables.js';

/** What a store call or `StoreError` returned, with what a mode may do about it in the same transaction. */
export interface StoreResult {
  result: CallResult;
  request: RunRequest;
  addRequests: (rows: Row[], options: AddOptions) => Promise<Partial<Run>>;
  forward: (forwarded: Forwarded) => Promise<Partial<Run>>;
}

/** Where the modes on the `@Action` contract differ. */
export interface ActionRules
  extends Pick<RequestHandler, 'continuesAfterErrors'>, Pick<AddOptions, 'defaultRequestId'> {
  firstRequests: typeof FIRST_REQUESTS | typeof SINGLE_REQUEST;
  /** The rule that `GetRequests` breaks by giving this many requests, if any. */
  objectionToCount?(count: number): string | undefined;
  /** Gives what it changed in the run, and sets `request.error` to fail the request. */
  afterStore(stored: StoreResult, isIdempotent: boolean): Promise<Partial<Run>>;
  afterStoreError: ((stored: StoreResult) => Promise<Partial<Run>>) | undefined;
}

/** The `@Action` contract, from `GetRequests` to `Finished`. */
@Injectable()
export class ActionContract {
  constructor(
    private readonly procedures: JobProcedures,
    private readonly requests: ActionRequests,
  ) {}

  async run(active: ActiveRun, rules: ActionRules): Promise<Postponement | undefined> {
    const procedure = await this.procedures.open(active);
    return new RequestLoop(active, new ActionHandler(active, rules, procedure, this.requests)).run();
  }
}

class ActionHandler implements RequestHandler {
  constructor(
    private readonly active: ActiveRun,
    private readonly rules: ActionRules,
    private readonly procedure: JobProcedure,
    private readonly requests: ActionRequests,
  ) {}

  get continuesAfterErrors(): boolean {
    return this.rules.continuesAfterErrors;
  }

  async start(): Promise<void> {
    const { active, rules } = this;
    const { row, run, cancellation } = active.lease;
    const record = async ({ manager }: Transaction, result: CallResult) => {
      const refusal = errorMessageOf(result);
      if (refusal !== null) throw new RunFailure(refusal);
      const { batch, requests } = recognise(result, rules.firstRequests);
      const started = await row.recordStart(manager, batch?.text('BatchId') ?? null);
      const added = await this.requests.add(manager, active, requests, {
        generation: 1,
        defaultRequestId: rules.defaultRequestId,
      });
      const objection = rules.objectionToCount?.(added.requestCount ?? 0);
      if (objection) throw new ContractError(result.procedure, 'requests', objection);
      return { ...started, ...added };
    };
    const call = { action: 'GetRequests', signal: cancellation.repeatableWork };
    await this.procedure.commit(call, { assertNotRecorded: () => row.assertNotStarted(), record });
    active.log.note(`GetRequests gave ${run.requestCount} request${run.requestCount === 1 ? '' : 's'}`);
  }

  async process(request: RunRequest): Promise<void> {
    const { lease, backlog } = this.active;
    const details = detailsOf(request);
    backlog.show(details.progress);
    const { call, reply } = await this.requests
      .send(this.active, this.procedure, request, details)
      .catch((error: unknown) => {
        // With `onError: continue`, a request that cannot be sent, as when its credentials are gone, must not stop the others.
        const isItsOwn =
          error instanceof RequestError || error instanceof RunFailure || error instanceof ContractError;
        throw isItsOwn && this.continuesAfterErrors ? new CallFailure(error.message) : error;
      });
    await lease.extension.during(reply.body.length, lease.run.takeovers, () =>
      this.store(call, details, reply),
    );
  }

  async storeError(request: RunRequest): Promise<void> {
    request.error ??= '';
    this.active.log.note(`StoreError for ${request.methodName}: ${request.error}`);
    const values = {
      ...valuesOf(request, detailsOf(request)),
      ErrorMessage: new Clipped(request.error),
      HttpStatusCode: request.statusCode ?? undefined,
    };
    await this.procedure.commit(
      { action: 'StoreError', values },
      this.endOf(request, this.rules.afterStoreError),
    );
  }

  async finish(requestError: string | null): Promise<void> {
    const { lease, log } = this.active;
    const record = async (transaction: Transaction, finished: CallResult) => {
      const stored = forwardedBy(lease.run);
      const own = forwardingOf(finished);
      const { message = null, error = requestError, result = null } = { ...stored, ...own };
      const forwarding = JSON.stringify({ ...stored, finishedFailed: own.error !== undefined || undefined });
      await recordOutcome(this.active, transaction, { message, error, result, forwarding });
      return {};
    };
    await log.calls.flush();
    const call = { action: 'Finished', signal: lease.cancellation.repeatableWork };
    await this.procedure.commit(call, { assertNotRecorded: () => lease.row.lock(), record });
  }

  private async store(call: ServiceCall, details: RequestDetails, reply: Reply): Promise<void> {
    const { request, service, method, masker } = call;
    const { job, log } = this.active;
    const { signature } = this.procedure;
    const { status } = reply;
    if (status >= 300 && !findParameter(signature, 'HttpStatusCode'))
      log.warn(
        `${request.methodName} was answered with ${status}, and ${job.procedure} has no parameter HttpStatusCode to tell that from a success.`,
      );
    const tables = await replyInputs(reply, call, signature, log).catch((error: unknown) => {
      throw error instanceof CallFailure
        ? new CallFailure(masker.text(error.message), 'final', status)
        : error;
    });
    request.statusCode = status;
    const storeCall = {
      action: method.tables ? 'StoreResponse' : 'StoreRawResponse',
      values: { ...valuesOf(request, details), HttpStatusCode: status },
      tables,
      widerTables: () => widenTables(tables, service.definition.methods),
      masker,
      isIrreplaceable: !method.idempotent,
    };
    const checkpoint = this.endOf(request, (stored) => this.rules.afterStore(stored, method.idempotent));
    await this.procedure.commit(storeCall, checkpoint).catch((error: unknown) => {
      // Only the cells of input tables are named with a row, and those come from the reply.
      if (!(error instanceof ValueError && error.parameter.includes('['))) throw error;
      throw new CallFailure(`The reply does not fit: ${error.message}`, 'final', status);
    });
  }

  /** Ends a request: as `failed` if it has an error once the mode has acted on the call's result. */
  private endOf(request: RunRequest, act: ActionRules['afterStoreError']): Checkpoint {
    const { row, requests } = this.active.lease;
    return {
      assertNotRecorded: () => requests.assertUnmoved(request),
      record: async (transaction, result) => {
        const changes = await act?.({
          result,
          request,
          addRequests: (rows, options) => this.requests.add(transaction.manager, this.active, rows, options),
          forward: (forwarded) => row.recordForwarding(transaction.manager, forwarded),
        });
        await requests.move(request, request.error === null ? 'markStored' : 'markFailed', transaction);
        return changes ?? {};
      },
    };
  }
}
