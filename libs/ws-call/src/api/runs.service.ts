import { Inject, Injectable } from '@nestjs/common';
import { And, type FindOptionsWhere, In, LessThan, MoreThan, Repository } from 'typeorm';
import { CONFIG, type Config } from '#config';
import { between, InjectRepository, isDatabaseOutage, whereGiven } from '#database';
import { Definitions } from '#definitions';
import { ApiError, toPage } from '#http';
import { type Caller, keyOfCaller } from '#domain';
import { jobsKind } from '../definitions/jobs-kind.js';
import { TraceEntry } from '../log/entities.js';
import { readTrace } from '../log/trace.js';
import { type Run, RunRequest } from '../runs/entities.js';
import { Runs } from '../runs/runs.js';
import { isDropped, sparedOf } from '../runs/states.js';
import { clearedOrdinals, findRunNumbers, loadRuns } from '../runs/store/queries.js';
import { RunStore } from '../runs/store/run-store.js';
import { WaitReasons } from '../runs/wait-reasons.js';
import { isOperator, mayStart } from './access.js';
import { ownRunsOf } from './own-runs.js';
import { asConflict, exactJson, runResponse, viewFor } from './run-response.js';
import type { FollowUpsQuery, RequestsQuery, ResumeQuery, RunsQuery, TraceQuery } from './runs.dto.js';
import { type RunQuery, waitMsOf } from './waiting.js';

/** Long enough for a worker to notice, so that the answer can usually say `cancelled`. */
const CANCEL_WAIT_MS = 2000;
const MOST_FOLLOW_UPS = 50;

/** A request that `ClearQueue` has dropped is still written as `waiting`. */
function requestsIn(run: Run, state: RequestsQuery['state'], after: number): FindOptionsWhere<RunRequest>[] {
  const { runNumber, clearedThrough } = run;
  const later = MoreThan(after);
  const spared = In(sparedOf(run));
  if (state === 'waiting')
    return [MoreThan(clearedThrough), spared].map((ordinal) => ({
      runNumber,
      state,
      ordinal: And(later, ordinal),
    }));
  const written = whereGiven({ runNumber, state, ordinal: later });
  if (state !== 'dropped') return [written];
  return [written, { runNumber, state: 'waiting', ordinal: And(later, clearedOrdinals(run)) }];
}

@Injectable()
export class RunsService {
  constructor(
    private readonly store: RunStore,
    @InjectRepository(RunRequest) private readonly runRequests: Repository<RunRequest>,
    @InjectRepository(TraceEntry) private readonly traceEntries: Repository<TraceEntry>,
    private readonly definitions: Definitions,
    private readonly runs: Runs,
    private readonly waitReasons: WaitReasons,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  async list(caller: Caller, { job, status, origin, from, to, own, brief, limit, cursor }: RunsQuery) {
    const open = [...this.definitions.all(jobsKind)]
      .filter(([name, definition]) => mayStart(caller, definition) && (job ?? name) === name)
      .map(([name]) => name);
    const { manager } = this.store;
    const where = whereGiven({
      job: isOperator(caller) ? job : In(open),
      starterKey: isOperator(caller) && !own ? undefined : keyOfCaller(caller),
      status: status && In(status),
      origin,
      createdAt: between(from, to),
      runNumber: cursor === undefined ? undefined : LessThan(Number(cursor)),
    });
    const runs = await loadRuns(manager, await findRunNumbers(manager, where, limit + 1));
    const page = toPage(runs, limit, ({ runNumber }) => runNumber);
    const items = await this.viewsOf(caller, page.items.filter(await this.readableBy(caller, own)));
    return exactJson({
      ...page,
      items: brief ? items.map(({ parameters, result, ...rest }) => rest) : items,
    });
  }

  async get(caller: Caller, id: string, query: RunQuery, stopsWaiting: () => boolean) {
    const waitMs = waitMsOf(query, this.config);
    const run = await this.runs.waitFor(await this.runFor(caller, id, query.own), waitMs, stopsWaiting);
    return exactJson((await this.viewsOf(caller, [run]))[0]);
  }

  /** What the run's end started, and what their ends did. Of a run that the caller may not read, only its job and status. */
  async followUps(caller: Caller, id: string, { own }: FollowUpsQuery) {
    const isReadable = await this.readableBy(caller, own);
    const chain = [await this.runFor(caller, id, own)];
    const items = [];
    for (const earlier of chain) {
      if (items.length >= MOST_FOLLOW_UPS) break;
      for (const next of await this.runs.allFollowUps(earlier)) {
        const [run = null] = isReadable(next) ? await this.viewsOf(caller, [next]) : [];
        items.push({ job: next.job, after: earlier.job, status: next.status, run });
        chain.push(next);
      }
    }
    return exactJson({ items });
  }

  async cancel(caller: Caller, id: string) {
    const asked = await this.runs.cancel(await this.runFor(caller, id)).catch(asConflict);
    return runResponse(caller, await this.runs.waitFor(asked, CANCEL_WAIT_MS));
  }

  async resume(caller: Caller, id: string, query: ResumeQuery, stopsWaiting: () => boolean) {
    const waitMs = waitMsOf(query, this.config);
    const onlyFailed = query.only === 'failed';
    const resumed = await this.runs.resume(await this.runFor(caller, id), { onlyFailed }).catch(asConflict);
    return runResponse(caller, await this.runs.waitFor(resumed, waitMs, stopsWaiting));
  }

  async requests(caller: Caller, id: string, { state, limit, cursor = '0' }: RequestsQuery) {
    const run = await this.runFor(caller, id);
    const requests = await this.runRequests.find({
      where: requestsIn(run, state, Number(cursor)),
      order: { ordinal: 'ASC' },
      take: limit + 1,
    });
    const shown = requests.map(({ runNumber: _, details, notBeforeMs, ...row }) => ({
      ...row,
      ...(notBeforeMs === null ? {} : { notBefore: new Date(notBeforeMs) }),
      state: isDropped(run, row) ? 'dropped' : row.state,
    }));
    return toPage(shown, limit, ({ ordinal }) => ordinal);
  }

  async trace(caller: Caller, id: string, { limit, cursor }: TraceQuery) {
    const run = await this.runFor(caller, id);
    if (!run.debug)
      throw new ApiError('NotFound', 'The run has no trace, because it was not started with debug.');
    const entries = await readTrace(this.traceEntries, run.runNumber, cursor, limit + 1);
    return toPage(entries, limit, (entry) => entry.id);
  }

  private async viewsOf(caller: Caller, runs: Run[]) {
    // The reason is an extra, and a run that has been read must not be withheld for the lack of it.
    const waits = await this.waitReasons.of(runs).catch((error: unknown) => {
      if (!isDatabaseOutage(error)) throw error;
      return [];
    });
    return runs.map((run, at) => ({ ...viewFor(caller, run), ...waits[at] }));
  }

  /** The one test of whether a caller may read a run. With `onlyOwn`, an operator is held to it as others are. */
  private async readableBy(caller: Caller, onlyOwn: boolean): Promise<(run: Run) => boolean> {
    if (isOperator(caller) && !onlyOwn) return () => true;
    const isOwn = await ownRunsOf(caller);
    return (run) => {
      const job = this.definitions.get(jobsKind, run.job);
      return isOwn(run, job) && mayStart(caller, job);
    };
  }

  /** Someone else's run is not admitted to exist. */
  private async runFor(caller: Caller, id: string, onlyOwn = false): Promise<Run> {
    const run = await this.runs.find(id);
    if (run && (await this.readableBy(caller, onlyOwn))(run)) return run;
    if (run?.starterKey === keyOfCaller(caller) && this.definitions.unreadable(jobsKind).has(run.job))
      throw new ApiError('Unavailable', 'This instance cannot read the job of that run. Try again.');
    throw new ApiError('NotFound', 'There is no such run.');
  }
}
