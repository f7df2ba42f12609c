import type { EntityManager } from 'typeorm';
import { messageOf } from '#config';
import { storable } from '#database';
import {
  type CallResult,
  CancelledError,
  Clipped,
  ContractError,
  findParameter,
  recognise,
  type Transaction,
  ValueError,
} from '#procedures';
import { CallFailure, Interrupted, RunFailure, UnreadableDefinition } from '../../formats/errors.js';
import type { Reply } from '../../formats/reply.js';
import { type Forwarded, forwardedBy, type RequestState, type Run, RunRequest } from '../../runs/entities.js';
import type { Bookkeeping } from '../engine/job-procedure.js';
import type { Work } from '../mode.js';
import { errorMessageOf, forwardingOf } from './forwarding.js';
import { OutboundCall } from './outbound-call.js';
import { detailsOf, valuesOf } from './request-details.js';
import { addRequests } from './request-rows.js';
import { FIRST_REQUESTS, MORE_REQUESTS, SINGLE_REQUEST } from './result-sets.js';

/** The contract, from `GetRequests` to `Finished`. It begins wherever the database says that the run is. */
export class Batch {
  constructor(private readonly work: Work) {}

  async run(): Promise<void> {
    const { job, lease, backlog } = this.work;
    const hasNoFailure = lease.run.hasRequests ? await backlog.recover() : await this.getRequests();
    if (!hasNoFailure && this.goesOnAfterErrors) await this.storeErrors();
    if (hasNoFailure || this.goesOnAfterErrors)
      await backlog.drain(job.concurrency, (request) => this.handle(request));
    if (lease.interruption) throw new Interrupted();
    await this.storeErrors();
    await this.finish(await this.firstError());
  }

  private get goesOnAfterErrors(): boolean {
    const { onError, mode } = this.work.job;
    return onError === 'continue' && mode === 'batch';
  }

  private async getRequests(): Promise<true> {
    const { job, lease, procedure } = this.work;
    const record = async ({ manager }: Transaction, result: CallResult) => {
      const refusal = errorMessageOf(result);
      if (refusal !== null) throw new RunFailure(refusal);
      const { batch, requests } = recognise(result, job.mode === 'single' ? SINGLE_REQUEST : FIRST_REQUESTS);
      const begun = { hasRequests: true, batchId: batch?.text('BatchId') ?? null };
      await lease.update(manager, begun, { hasRequests: false });
      const added = await addRequests(manager, this.work, requests, { generation: 1 });
      if (job.mode === 'single' && added.requestCount !== 1) {
        const rule = `must have exactly one row in single mode, but has ${added.requestCount ?? 0}`;
        throw new ContractError(result.procedure, 'requests', rule);
      }
      return { ...begun, ...added };
    };
    const expectUndone = () => lease.update(lease.manager, {}, { hasRequests: false });
    await procedure.commit({ action: 'GetRequests', signal: lease.abandon }, { expectUndone, record });
    lease.note(
      `GetRequests gave ${lease.run.requestCount} request${lease.run.requestCount === 1 ? '' : 's'}`,
    );
    return true;
  }

  /** The life of a request: build it, send it, store the reply. */
  private async handle(request: RunRequest): Promise<void> {
    const { job, lease, extension, backlog, callLog } = this.work;
    try {
      if (request.generation > job.maxGenerations) {
        throw new RunFailure(
          `The run stopped at maxGenerations (${job.maxGenerations}): each reply kept adding another request.`,
        );
      }
      const details = detailsOf(request);
      backlog.show(details.progress);
      const call = await this.failingAlone(() => new OutboundCall(this.work, request, details));
      const planned = await this.failingAlone(() => call.build());
      const reply = await this.failingAlone(() => call.send(planned));
      await extension.during(reply.body.length, lease.run.takeovers, () => this.store(request, call, reply));
      const isStored = request.error === null;
      if (!isStored && !this.goesOnAfterErrors) lease.windDown();
      backlog.countEnded(request, isStored);
      await callLog.keepUp();
    } catch (error) {
      await this.setAside(request, error);
    }
  }

  /** With `onError: continue`, a request that cannot be sent, as when its credentials are gone, must not stop the others. */
  private async failingAlone<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (error) {
      const isItsOwn =
        (error instanceof RunFailure || error instanceof ContractError) &&
        !(error instanceof UnreadableDefinition);
      throw isItsOwn && this.goesOnAfterErrors ? new CallFailure(error.message) : error;
    }
  }

  private async store(request: RunRequest, call: OutboundCall, reply: Reply): Promise<void> {
    const { job, lease, procedure, signature } = this.work;
    if (reply.status >= 300 && !findParameter(signature, 'HttpStatusCode'))
      lease.warn(
        `${request.methodName} was answered with ${reply.status}, and ${job.procedure} has no parameter HttpStatusCode to tell that from a success.`,
      );
    const step = await call.storeStep(reply);
    request.statusCode = reply.status;
    try {
      await procedure.commit(
        step,
        this.moving(request, (manager, result) =>
          this.afterStore(manager, request, result, call.isIdempotent),
        ),
      );
    } catch (error) {
      // Only the cells of input tables are named with a row, and those come from the reply.
      if (!(error instanceof ValueError && error.parameter.includes('['))) throw error;
      throw new CallFailure(`The reply does not fit: ${error.message}`, 'final', reply.status);
    }
  }

  /** Acts on what a store call returned. Its error fails the request, unless a resume would then have the service act twice. */
  private async afterStore(
    manager: EntityManager,
    request: RunRequest,
    result: CallResult,
    isIdempotent: boolean,
  ): Promise<Partial<Run>> {
    if (this.work.job.mode === 'single') return this.keepForwarding(manager, result, isIdempotent);
    const error = errorMessageOf(result);
    const mayResend = isIdempotent || (request.statusCode ?? 0) >= 300;
    request.error = mayResend ? error : null;
    const changes = await this.followUp(manager, request, result);
    return error === null || mayResend
      ? changes
      : { ...changes, ...(await this.forward(manager, { error })) };
  }

  /** Acts on the requests or the forwarding that a store call or `StoreError` returned. */
  private followUp(manager: EntityManager, request: RunRequest, result: CallResult): Promise<Partial<Run>> {
    if (this.work.job.mode === 'single') return this.keepForwarding(manager, result);
    const { requests, clear } = recognise(result, MORE_REQUESTS);
    const options = { generation: request.generation + 1, clearsQueue: clear?.flag('ClearQueue') };
    return addRequests(manager, this.work, requests, options);
  }

  /** Records why a request was not stored. Only a `CallFailure` leads on to `StoreError`, and may let the run go on. */
  private async setAside(request: RunRequest, error: unknown): Promise<void> {
    const { lease, backlog, callLog } = this.work;
    // The request stays as it is for the next worker. That is right only if this one is giving the run up.
    if ((error instanceof Interrupted || error instanceof CancelledError) && lease.halt.aborted) return;
    if (error instanceof UnreadableDefinition) throw error;
    const isUnanswered = error instanceof CallFailure;
    if (!isUnanswered || !this.goesOnAfterErrors) lease.windDown();
    request.error = storable(messageOf(error));
    if (isUnanswered) request.statusCode = error.statusCode ?? null;
    await lease.mark(request, isUnanswered ? 'unanswered' : 'failed');
    if (!isUnanswered) throw error;
    if (!this.goesOnAfterErrors) return;
    await this.storeError(request);
    backlog.countEnded(request, false);
    await callLog.keepUp();
  }

  /** Tells the procedure of each request that got no usable reply. */
  private async storeErrors(): Promise<void> {
    for (const request of await this.requestsThatAre('unanswered')) await this.storeError(request);
  }

  private async storeError(request: RunRequest): Promise<void> {
    const { job, lease, procedure } = this.work;
    request.error ??= '';
    lease.note(`StoreError for ${request.methodName}: ${request.error}`);
    const values = {
      ...valuesOf(request, detailsOf(request)),
      ErrorMessage: new Clipped(request.error),
      HttpStatusCode: request.statusCode ?? undefined,
    };
    const isHeeded = job.mode === 'single' || this.goesOnAfterErrors;
    await procedure.commit(
      { action: 'StoreError', values },
      this.moving(request, async (manager, result) =>
        isHeeded ? this.followUp(manager, request, result) : {},
      ),
    );
  }

  private async firstError(): Promise<string | null> {
    return (await this.requestsThatAre('failed', 1))[0]?.error ?? null;
  }

  private requestsThatAre(state: RequestState, take?: number): Promise<RunRequest[]> {
    const { lease } = this.work;
    const where = { runNumber: lease.run.runNumber, state };
    return lease.retryOnOutage(() =>
      lease.manager.find(RunRequest, { where, order: { ordinal: 'ASC' }, take }),
    );
  }

  /** Ends a request: as `failed` if it has an error by then. The run's row is locked before the request's, here as everywhere. */
  private moving(
    request: RunRequest,
    changeRun: (manager: EntityManager, result: CallResult) => Promise<Partial<Run>>,
  ): Bookkeeping {
    const { lease } = this.work;
    return {
      expectUndone: () => lease.expectUnmoved(request),
      async record(transaction, result) {
        const changes = await changeRun(transaction.manager, result);
        await lease.move(transaction, request, request.error === null ? 'stored' : 'failed');
        return changes;
      },
    };
  }

  private keepForwarding(
    manager: EntityManager,
    result: CallResult,
    isRepeatable = false,
  ): Promise<Partial<Run>> {
    if (recognise(result, SINGLE_REQUEST).requests.some((row) => row.text('MethodName') !== null))
      throw new ContractError(result.procedure, 'requests', 'may come only from GetRequests in single mode');
    return this.forward(manager, { ...forwardingOf(result), isRepeatable });
  }

  private async forward(manager: EntityManager, forwarded: Forwarded): Promise<Partial<Run>> {
    const changes = { forwarding: JSON.stringify(forwarded) };
    await this.work.lease.update(manager, changes);
    return changes;
  }

  private async finish(requestError: string | null): Promise<void> {
    const { lease, backlog, procedure, callLog } = this.work;
    const record = async (transaction: Transaction, finished: CallResult) => {
      const stored = forwardedBy(lease.run);
      const own = forwardingOf(finished);
      const { message = null, error = requestError, result = null } = { ...stored, ...own };
      // Whoever sees that the run has ended must find its whole log and trace.
      await callLog.flush();
      const shown = backlog.progress();
      if (error === null) {
        const progress = JSON.stringify({ ...shown, stepsCompleted: shown.stepsTotal });
        await lease.succeed(transaction, { message, result, progress });
      } else {
        const forwarding = JSON.stringify({
          ...stored,
          finishedFailed: own.error !== undefined || undefined,
        });
        const outcome = { message, error, result, forwarding, progress: JSON.stringify(shown) };
        await lease.release(transaction.manager, { status: 'failed', ...outcome });
      }
      return {};
    };
    await callLog.flush();
    const expectUndone = () => lease.update(lease.manager, {});
    await procedure.commit({ action: 'Finished', signal: lease.abandon }, { expectUndone, record });
  }
}
