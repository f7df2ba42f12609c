import { setTimeout as sleep } from 'node:timers/promises';
import { Between, type FindOperator, In, LessThanOrEqual, MoreThan } from 'typeorm';
import { MAX_CONCURRENCY } from '../../definitions/jobs.js';
import { Postponed } from '../../formats/errors.js';
import { isDropped, RunRequest, sparedOf } from '../../runs/entities.js';
import type { Lease } from '../../runs/lease.js';
import { type Progress, progressOf } from '../../runs/run-view.js';
import type { RequestDetails } from '../action/request-details.js';
import type { Delays } from './delays.js';
import { Spacing } from './spacing.js';

const PAGE = 200;
/** For a longer delay the run is handed back. */
const LONGEST_HELD_MS = 5000;
const UNKNOWN_OUTCOME =
  'The outcome of this request is unknown: its worker stopped after it may have been sent, and before a reply ' +
  'was stored. It was not sent again, because its method is not idempotent.';

/** A run's waiting requests, read in order a page at a time, and the count of how far it has got. */
export class Backlog {
  /** This worker has stored a reply. */
  hasAdvanced = false;
  /** The requests that this worker has begun and not stored. */
  readonly unstored = new Set<number>();
  private page: RunRequest[] = [];
  /** The last request that has been read. */
  private cursor = 0;
  private stored: number;
  private dropped: number;
  private shown: RequestDetails['progress'];

  constructor(
    private readonly lease: Lease,
    private readonly delays: Delays,
  ) {
    const { requestsCompleted, requestsDropped } = progressOf(lease.run);
    this.stored = requestsCompleted;
    this.dropped = requestsDropped;
  }

  /** Finds where an earlier worker stopped. False if it left a failure. */
  async recover(): Promise<boolean> {
    const { lease } = this;
    const { manager } = lease;
    const { runNumber } = lease.run;
    const find = (where: object, take?: number) =>
      lease.retryOnOutage(() =>
        manager.find(RunRequest, { where: { runNumber, ...where }, order: { ordinal: 'ASC' }, take }),
      );
    const count = (where: object) =>
      lease.retryOnOutage(() => manager.countBy(RunRequest, { runNumber, ...where }));

    // A store that the earlier worker is committing holds its request's row. Touching the rows waits for it.
    const foremost = await find(
      { state: 'waiting', ordinal: MoreThan(lease.run.clearedThrough) },
      MAX_CONCURRENCY,
    );
    const suspects = [...sparedOf(lease.run), ...foremost.map(({ ordinal }) => ordinal)];
    if (suspects.length > 0)
      await lease.retryOnOutage(() =>
        manager.update(RunRequest, { runNumber, ordinal: In(suspects) }, { runNumber }),
      );
    for (const request of await find({ state: 'sent' }))
      await lease.mark(Object.assign(request, { error: UNKNOWN_OUTCOME }), 'unanswered');
    await lease.confirm();

    const { clearedThrough, requestCount } = lease.run;
    this.cursor = Math.max(clearedThrough, (foremost[0]?.ordinal ?? requestCount + 1) - 1);
    this.page = await this.waiting(sparedOf(lease.run));
    const spared = await count({ state: 'waiting', ordinal: In(sparedOf(lease.run)) });
    this.stored = await count({ state: 'stored' });
    this.dropped =
      (await count({ state: 'waiting', ordinal: LessThanOrEqual(clearedThrough) })) -
      spared +
      (await count({ state: 'dropped' }));
    return (await count({ state: In(['unanswered', 'failed']) })) === 0;
  }

  /** Hands out requests, up to `concurrency` at a time, until none is left or the run halts. */
  async drain(concurrency: number, handle: (request: RunRequest) => Promise<void>): Promise<void> {
    const { lease } = this;
    const errors: unknown[] = [];
    const fail = (error: unknown) => {
      errors.push(error);
      lease.windDown();
    };
    const spacing = new Spacing(concurrency);
    let underWay = 0;
    let wake: () => void = () => undefined;
    const start = (request: RunRequest) => {
      underWay++;
      this.unstored.add(request.ordinal);
      void spacing.time(handle(request).catch(fail)).then(() => {
        underWay--;
        wake();
      });
    };

    /** Until a request ends, the run halts, or the time is up. */
    const rest = (milliseconds: number) =>
      new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, Math.min(milliseconds, LONGEST_HELD_MS));
        wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    lease.halt.addEventListener('abort', () => wake());

    for (;;) {
      if (lease.halt.aborted || underWay >= concurrency) {
        if (underWay === 0) break;
        await new Promise<void>((resolve) => (wake = resolve));
      } else if (!this.hasMore()) {
        this.dropped += this.delays.forgetDropped();
        const waitMs = this.delays.waitMs();
        if (underWay === 0 && waitMs === Infinity) break;
        if (underWay === 0 && waitMs > LONGEST_HELD_MS) throw new Postponed(waitMs);
        await rest(waitMs);
      } else if (spacing.waitMs() > 0) await sleep(spacing.waitMs());
      else {
        const request = this.page.shift();
        if (!request) await this.readPage().catch(fail);
        else if (isDropped(lease.run, request)) this.dropped++;
        else start(request);
      }
    }
    if (errors.length > 0) throw errors[0];
  }

  show(progress: RequestDetails['progress']): void {
    this.shown = progress ?? this.shown;
  }

  /** For a request whose reply has been stored, or whose error has. */
  countEnded({ ordinal }: RunRequest, isStored: boolean): void {
    this.unstored.delete(ordinal);
    if (isStored) this.stored++;
    this.hasAdvanced = true;
  }

  progress(): Progress {
    const requestsTotal = this.lease.run.requestCount - this.dropped;
    const { title = null, text = null, stepsCompleted, stepsTotal } = this.shown ?? {};
    return {
      title,
      text,
      stepsCompleted: stepsCompleted ?? this.stored,
      stepsTotal: stepsTotal ?? requestsTotal,
      requestsCompleted: this.stored,
      requestsTotal,
      requestsDropped: this.dropped,
    };
  }

  private hasMore(): boolean {
    return this.page.length > 0 || this.cursor < this.lease.run.requestCount || this.delays.waitMs() <= 0;
  }

  /** Those whose delay is over come first. */
  private async readPage(): Promise<void> {
    const { run } = this.lease;
    const due = this.delays.takeDue(PAGE);
    if (due.length > 0) this.page = await this.waiting(due);
    else if (this.cursor < run.clearedThrough) {
      this.dropped += run.clearedThrough - this.cursor;
      this.cursor = run.clearedThrough;
    } else {
      const last = Math.min(this.cursor + PAGE, run.requestCount);
      this.page = await this.waiting(Between(this.cursor + 1, last));
      this.cursor = last;
    }
  }

  /** Of these requests, those that are waiting and due. */
  private async waiting(ordinals: number[] | FindOperator<number>): Promise<RunRequest[]> {
    const { manager, run } = this.lease;
    const where = {
      runNumber: run.runNumber,
      ordinal: Array.isArray(ordinals) ? In(ordinals) : ordinals,
      state: 'waiting' as const,
    };
    const due: RunRequest[] = [];
    for (const request of await this.lease.retryOnOutage(() =>
      manager.find(RunRequest, { where, order: { ordinal: 'ASC' } }),
    ))
      if (request.notBeforeMs === null || !(await this.delays.holds(request))) due.push(request);
    return due;
  }
}
