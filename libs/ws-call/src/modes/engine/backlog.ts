import { setTimeout as sleep } from 'node:timers/promises';
import { Between, type FindOptionsWhere, In, MoreThan } from 'typeorm';
import { intervals } from '#config';
import { MAX_CONCURRENCY } from '../../definitions/jobs.js';
import { RunRequest } from '../../runs/entities.js';
import type { Lease } from '../../runs/lease.js';
import { type Progress, progressOf } from '../../runs/run-view.js';
import { isDropped, sparedOf } from '../../runs/states.js';
import type { ProgressReport } from '../../runs/store/leased-run.js';
import { clearedOrdinals } from '../../runs/store/queries.js';
import { Delays } from './delays.js';
import { Spacing } from './spacing.js';

const PAGE = 200;
const UNKNOWN_OUTCOME =
  'The outcome of this request is unknown: its worker stopped after it may have been sent, and before a reply ' +
  'was stored. It was not sent again, because its method is not idempotent.';

/** The run has nothing to do until a time that is too far off to hold a worker for. */
export class Postponement extends Error {
  constructor(readonly waitMs: number) {
    super('The run is postponed.');
  }
}

/** What a mode shows in place of the count of requests. */
export type ShownProgress = Partial<Pick<Progress, 'title' | 'text' | 'stepsCompleted' | 'stepsTotal'>>;

/** A run's waiting requests, read in order a page at a time, and the count of how far the run has got. */
export class Backlog {
  /** The requests that this worker has begun and not stored. */
  readonly unstored = new Set<number>();
  /** When the last of the requests that wait for another attempt is due. */
  retryAtMs = 0;
  private readonly delays: Delays;
  /** This worker has stored a reply. */
  private hasAdvanced = false;
  private page: RunRequest[] = [];
  /** The last request that has been read. */
  private cursor = 0;
  private stored: number;
  private dropped: number;
  private unlisted = 0;
  private shown: ShownProgress | undefined;

  constructor(private readonly lease: Lease) {
    this.delays = new Delays(lease);
    const { requestsCompleted, requestsDropped } = progressOf(lease.run);
    this.stored = requestsCompleted;
    this.dropped = requestsDropped;
  }

  /** Finds where an earlier worker stopped. False if it left a failure. */
  async recover(): Promise<boolean> {
    const { lease } = this;
    const count = (where: FindOptionsWhere<RunRequest>) =>
      lease.retryOnOutage(() => lease.requests.count(where));

    const foremost = await this.find(
      { state: 'waiting', ordinal: MoreThan(lease.run.clearedThrough) },
      MAX_CONCURRENCY,
    );
    const mayBeUnderWay = [...sparedOf(lease.run), ...foremost.map(({ ordinal }) => ordinal)];
    await lease.retryOnOutage(() => lease.requests.waitForCommits(mayBeUnderWay));
    for (const request of await this.find({ state: 'sent' }))
      await lease.moveRequest(Object.assign(request, { error: UNKNOWN_OUTCOME }), 'markUnanswered');
    await lease.refresh();

    const { clearedThrough, requestCount } = lease.run;
    this.cursor = Math.max(clearedThrough, (foremost[0]?.ordinal ?? requestCount + 1) - 1);
    this.page = await this.findDue(In(sparedOf(lease.run)));
    this.stored = await count({ state: 'stored' });
    this.dropped =
      (await count({ state: 'waiting', ordinal: clearedOrdinals(lease.run) })) +
      (await count({ state: 'dropped' }));
    return (await count({ state: In(['unanswered', 'failed']) })) === 0;
  }

  find(where: FindOptionsWhere<RunRequest>, take?: number): Promise<RunRequest[]> {
    return this.lease.retryOnOutage(() => this.lease.requests.find(where, take));
  }

  /** Hands out requests, up to `concurrency` at a time, until none is left or new work is cancelled. */
  async drain(concurrency: number, handle: (request: RunRequest) => Promise<void>): Promise<void> {
    const { lease } = this;
    const { newWork } = lease.cancellation;
    const errors: unknown[] = [];
    const fail = (error: unknown) => {
      errors.push(error);
      lease.cancellation.cancel('requestFailed');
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

    /** Until a request ends, new work is cancelled, or the time is up. */
    const rest = (milliseconds: number) =>
      new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, Math.min(milliseconds, intervals.longestHeld));
        wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    newWork.addEventListener('abort', () => wake());

    for (;;) {
      if (newWork.aborted || underWay >= concurrency) {
        if (underWay === 0) break;
        await new Promise<void>((resolve) => (wake = resolve));
      } else if (!this.hasMore()) {
        this.dropped += this.delays.forgetDropped();
        const waitMs = this.delays.waitMs();
        if (underWay === 0 && waitMs === Infinity) break;
        if (underWay === 0 && waitMs > intervals.longestHeld) throw new Postponement(waitMs);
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

  /** Saves reading a request that this worker has just committed, if it is the next in turn. */
  add(request: RunRequest): void {
    if (request.ordinal !== this.cursor + 1 || request.ordinal > this.lease.run.requestCount) return;
    this.page.push(request);
    this.cursor++;
  }

  show(progress: ShownProgress | undefined): void {
    this.shown = progress ?? this.shown;
  }

  /** For a request whose reply has been stored, or whose error has. */
  countEnded({ ordinal, error }: RunRequest): void {
    this.unstored.delete(ordinal);
    if (error === null) this.stored++;
    this.hasAdvanced = true;
  }

  /** For a mode whose one request has no row. */
  countOwnRequest(isDone: boolean): void {
    this.unlisted = 1;
    this.stored = Number(isDone);
  }

  progress(): Progress {
    const requestsTotal = this.lease.run.requestCount + this.unlisted - this.dropped;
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

  report(): ProgressReport {
    const retryAtMs = this.retryAtMs > Date.now() ? this.retryAtMs : undefined;
    const progress = JSON.stringify({ ...this.progress(), retryAtMs });
    return { progress, ...(this.hasAdvanced ? { takeovers: 0 } : {}) };
  }

  private hasMore(): boolean {
    return this.page.length > 0 || this.cursor < this.lease.run.requestCount || this.delays.waitMs() <= 0;
  }

  /** Requests whose delay is over come first. */
  private async readPage(): Promise<void> {
    const { run } = this.lease;
    const due = this.delays.takeDue(PAGE);
    if (due.length > 0) this.page = await this.findDue(In(due));
    else if (this.cursor < run.clearedThrough) {
      this.dropped += run.clearedThrough - this.cursor;
      this.cursor = run.clearedThrough;
    } else {
      const last = Math.min(this.cursor + PAGE, run.requestCount);
      this.page = await this.findDue(Between(this.cursor + 1, last));
      this.cursor = last;
    }
  }

  /** Of these requests, those that are waiting and due. */
  private async findDue(ordinal: FindOptionsWhere<RunRequest>['ordinal']): Promise<RunRequest[]> {
    const due: RunRequest[] = [];
    for (const request of await this.find({ ordinal, state: 'waiting' }))
      if (request.notBeforeMs === null || !(await this.delays.holdUnlessDue(request))) due.push(request);
    return due;
  }
}
