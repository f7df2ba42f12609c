import { isUniqueViolation } from '#database';
import { type CallResult, toJson, type Transaction } from '#procedures';
import type { Job } from '../definitions/jobs.js';
import { isReplay } from '../recordings/recordings.js';
import { forwardedBy, RunRequest, type SyncState } from '../runs/entities.js';
import { RunFailure, RunRefusal } from '../runs/errors.js';
import { errorMessageOf } from './engine/forwarding.js';
import { JobProcedure } from './engine/job-procedure.js';
import { refuseMisfit } from './engine/reply-inputs.js';
import { RequestLoop } from './engine/request-loop.js';
import { recordOutcome } from './mode.js';
import { cameRound, type FetchedPage, fetchPage, pageId } from './sync/fetch-page.js';
import { MarkStore } from './sync/mark-store.js';
import { lookedBack, toMark } from './sync/marks.js';
import { firstPosition } from './sync/paging.js';

/** Two larger pages are not held at once. */
const LARGEST_BEFORE_READ_AHEAD = 2 ** 22;

/** A feed may take the next cursor as word that it can forget this page. A list that has `since` or numbers cannot. */
const mayReadAhead = (job: Job, { bytes }: FetchedPage) =>
  (job.since !== undefined || firstPosition(job) !== undefined) && bytes <= LARGEST_BEFORE_READ_AHEAD;

/** Fetches a list page by page. Each page is a request, which commits with its rows and with the next page's request. */
export class SyncMode extends RequestLoop {
  protected readonly continuesAfterErrors = false;
  private readonly procedure = new JobProcedure(this.active);
  private readonly marks = new MarkStore(this.active.lease.run.job, this.active.parameters);
  /** The next page, asked for while the one before is stored. */
  private ahead: Promise<FetchedPage> | undefined;

  override run(): Promise<void> {
    return super.run().finally(() => this.settleAhead());
  }

  protected async start(): Promise<void> {
    const { job, lease } = this.active;
    const sync = await this.firstState();
    const checkpoint = { assertNotRecorded: () => lease.row.assertNotStarted() };
    await this.procedure.transact(checkpoint, lease.cancellation.repeatableWork, async (transaction) => ({
      ...(await lease.row.recordStart(transaction.manager, null)),
      ...(await this.planPage(1, firstPosition(job), sync).add(transaction)),
    }));
  }

  protected async process(request: RunRequest): Promise<void> {
    const { active, procedure, ahead } = this;
    const { job, lease, vault } = active;
    const { ordinal, details } = request;
    const position = details === null ? undefined : vault.unseal(details);
    this.ahead = undefined;
    const page = await (ahead ??
      fetchPage(active, procedure.signature, { ordinal, position, before: this.state() }));
    request.statusCode = page.status;

    const storing = lease.extension.during(page.bytes, lease.run.takeovers, () => this.store(request, page));
    if (page.next !== undefined && mayReadAhead(job, page)) {
      const next = { ordinal: ordinal + 1, position: page.next, before: page.sync, storing };
      this.ahead = fetchPage(active, procedure.signature, next);
      // Its error is met in its own turn, if that comes.
      this.ahead.catch(() => undefined);
    }
    await storing;
  }

  protected storeError(request: RunRequest): Promise<void> {
    return this.active.lease.moveRequest(request, 'markFailed');
  }

  protected async finish(error: string | null): Promise<void> {
    const { active } = this;
    const { job, lease } = active;
    const { since, highest, isChosen = false, rows = 0 } = this.state();
    const checkpoint = { assertNotRecorded: () => lease.row.lock() };
    await this.settleAhead();
    await this.procedure.transact(checkpoint, lease.cancellation.repeatableWork, async (transaction) => {
      // After a replay, the next real run must still ask for all that it would have.
      const move = () =>
        isReplay(lease.run)
          ? (toMark(highest ?? '')?.text ?? since)
          : this.marks.move(transaction.manager, highest, isChosen);
      const mark = error === null && job.since ? await move() : null;
      const result =
        error === null
          ? toJson({ Pages: lease.run.requestCount, Rows: rows, Since: since, Mark: mark })
          : null;
      await recordOutcome(active, transaction, { error, result, message: active.log.warningsAsMessage() });
      return {};
    });
  }

  /** No request may outlast its run, or be missing from its log. */
  private async settleAhead(): Promise<void> {
    await this.ahead?.catch(() => undefined);
  }

  private state(): SyncState {
    const { sync } = forwardedBy(this.active.lease.run);
    if (!sync) throw new RunFailure('The run began in another mode than sync. Start a new one.');
    return sync;
  }

  private async firstState(): Promise<SyncState> {
    const { job, lease, manager, recordings } = this.active;
    if (!job.since) return { since: null };
    const { lookBack, initial = null } = job.since;
    const mark = await lease.retryOnOutage(() => this.marks.read(manager));
    const since = () => (mark === null ? initial : lookBack ? lookedBack(mark, lookBack) : mark);
    const beganMs = await lease.retryOnOutage(() => lease.now());
    const recorded = recordings?.sinceOf?.(lease.run.job);
    return {
      ...(forwardedBy(lease.run).sync ?? { since: recorded === undefined ? since() : recorded }),
      beganMs,
    };
  }

  /** A page's request, with the state that the pages before it leave. */
  private planPage(ordinal: number, position: string | undefined, sync: SyncState) {
    const { job, lease, vault } = this.active;
    const request = Object.assign(new RunRequest(), {
      ordinal,
      requestId: pageId(ordinal),
      methodName: job.method ?? '',
      generation: 1,
      // A cursor or a link may hold a key.
      details: position === undefined ? null : vault.seal(position),
      state: 'waiting',
      error: null,
    } satisfies Partial<RunRequest>);
    // A number is new each time, so there it is the rows that tell a page.
    const key = `after ${(firstPosition(job) ? sync.digest : position) ?? ''}`;
    const add = (transaction: Transaction) => lease.requests.appendNext(transaction, request, key, { sync });
    return { request, key, add };
  }

  private async store(
    request: RunRequest,
    { status, masker, tables, hasRows, next, sync }: FetchedPage,
  ): Promise<void> {
    const { job, lease, backlog } = this.active;
    const { procedure } = this;
    const assertNotRecorded = () => lease.requests.assertUnmoved(request);
    const following = next === undefined ? undefined : this.planPage(request.ordinal + 1, next, sync);
    const record = async (transaction: Transaction, result?: CallResult) => {
      const refusal = result ? errorMessageOf(result) : null;
      if (refusal !== null) throw new RunRefusal(refusal);
      const changes = await (following?.add(transaction) ??
        lease.row.recordForwarding(transaction.manager, { sync }));
      await lease.requests.move(request, 'markStored', transaction);
      return changes;
    };
    const signal = lease.cancellation.repeatableWork;
    const values = job.since && { [job.since.parameter]: sync.since };
    try {
      if (hasRows) await procedure.commit({ values, tables, masker, signal }, { assertNotRecorded, record });
      else await procedure.transact({ assertNotRecorded }, signal, record);
    } catch (error) {
      // The routine's own deferred constraints fail at the commit too.
      const key = isUniqueViolation(error) ? following?.key : undefined;
      if (key && (await lease.retryOnOutage(() => lease.requests.hasKey(key)))) throw cameRound();
      refuseMisfit(status)(error);
    }
    if (following) backlog.add(following.request);
    backlog.show({ text: `${sync.rows} rows` });
  }
}
