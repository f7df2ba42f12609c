import { setMaxListeners } from 'node:events';
import type { DataSource, EntityManager, FindOptionsWhere, QueryDeepPartialEntity } from 'typeorm';
import { codeOf, type Config, messageOf } from '#config';
import { log } from '#runtime';
import { type Database, isDatabaseOutage, isDeadlockVictim } from '#database';
import { SqlError, type Transaction, UnavailableError } from '#procedures';
import { pause } from '../client/cancellation.js';
import { Interrupted, RunFailure } from '../formats/errors.js';
import { type RequestState, Run, type RunRequest, type RunStatus } from './entities.js';
import type { LeaseExtension } from './lease-extension.js';
import { countOpenRequests } from './store/open-requests.js';

const LONGEST_PAUSE_MS = 1000;
const MAX_DEADLOCKS = 10;
const SILENCE_MS = 2000;
const MAX_WARNINGS = 20;
/** What `move-request` raises on either engine. */
const NOT_MOVED = '50409';

/** The status is changed only by `release` and `succeed`. */
export type RunChanges = Omit<QueryDeepPartialEntity<Run>, 'status'>;
export type Ending<Status extends RunStatus> = RunChanges & { status: Status };

/** A write found the run or the request changed: by another worker, or by a commit whose answer was lost. */
class Superseded extends Error {}

const isSuperseded = (error: unknown) =>
  error instanceof Superseded ||
  String((error as { number?: number } | null)?.number ?? codeOf(error)) === NOT_MOVED;

const isOutage = (error: unknown): boolean => error instanceof UnavailableError || isDatabaseOutage(error);

const lostARace = (error: unknown) =>
  error instanceof SqlError ? error.isDeadlockVictim : isDeadlockVictim(error);

export interface LeaseTools {
  dataSource: DataSource;
  database: Database;
  config: Config;
  extension: LeaseExtension;
}

/** A worker's hold on a run. Every write goes through it, and changes nothing once the run has changed hands. */
export class Lease {
  /** Why the work is being cut short. */
  interruption: 'cancelled' | 'stopping' | 'lost' | undefined;
  onWarning: ((line: string) => void) | undefined;
  private readonly halting = new AbortController();
  private readonly abandoning = new AbortController();
  private readonly losing = new AbortController();
  /** Start nothing new. */
  readonly halt = this.halting.signal;
  /** Drop whatever is safe to do again. */
  readonly abandon = this.abandoning.signal;
  /** Drop even what is not: the run has changed hands. */
  readonly lost = this.losing.signal;
  readonly manager: EntityManager;
  private readonly held: { runNumber: number; lease: number };
  private readonly moveStatement: string;
  private readonly warnings = new Set<string>();
  private inOutage = false;
  private lastRenewal: Promise<unknown> = Promise.resolve();
  private renewedAt = performance.now();
  /** When a renewal last came after a silence. */
  private silenceEndedAt = -Infinity;

  constructor(
    readonly run: Run,
    private readonly tools: LeaseTools,
    readonly note: (line: string) => void,
  ) {
    this.manager = tools.dataSource.manager;
    this.held = { runNumber: run.runNumber, lease: run.lease };
    this.moveStatement = tools.database.statement('move-request');
    setMaxListeners(0, this.halt, this.abandon, this.lost);
  }

  /** Notes a sign that the run may be losing data. A line is given once, however many requests cause it. */
  warn(line: string): void {
    if (this.warnings.has(line) || this.warnings.size >= MAX_WARNINGS) return;
    this.warnings.add(line);
    this.note(`Warning: ${line}`);
    log.warn({ run: this.run.id, job: this.run.job }, line);
    this.onWarning?.(line);
  }

  /** Lets the requests that are under way end, and starts no more. */
  windDown(): void {
    this.halting.abort();
  }

  interrupt(why: NonNullable<Lease['interruption']>, graceMs = 0): void {
    if (this.interruption !== 'lost' && !(this.interruption === 'cancelled' && why === 'stopping'))
      this.interruption = why;
    this.halting.abort();
    if (why === 'lost') this.losing.abort();
    if (graceMs === 0) this.abandoning.abort();
    else setTimeout(() => this.abandoning.abort(), graceMs).unref();
  }

  /** Changes the run, and renews the lease. */
  async update(
    manager: EntityManager,
    changes: RunChanges,
    where: FindOptionsWhere<Run> = {},
  ): Promise<void> {
    const { database, config, extension } = this.tools;
    const dueAt = () => database.dialect.fromNow(config.calling.leaseMs + extension.extraMs);
    await this.write(manager, { dueAt, ...changes }, where);
  }

  /** The database's clock, in milliseconds from 1970. */
  async now(manager = this.manager): Promise<number> {
    const [{ now }] = await manager.query<[{ now: Date }]>(
      `SELECT ${this.tools.database.dialect.now} AS now`,
    );
    return now.getTime();
  }

  /** The heartbeat. It learns of a cancel or a takeover too. In turn, so that an earlier one cannot undo an extension. */
  renew(changes: RunChanges = {}): Promise<void> {
    const renewal = this.lastRenewal.then(() => this.renewNow(changes));
    this.lastRenewal = renewal.catch(() => undefined);
    return renewal;
  }

  private async renewNow(changes: RunChanges): Promise<void> {
    const expected = this.interruption === 'cancelled' ? {} : { cancelRequested: false };
    await this.once(() => this.update(this.manager, changes, expected));
    const now = performance.now();
    if (this.wasSilentSince(now)) this.silenceEndedAt = now;
    this.renewedAt = now;
  }

  /** Whether the database has left the heartbeat unanswered for a while, at any moment from that time on. */
  wasSilentSince(time: number): boolean {
    return this.silenceEndedAt >= time || performance.now() - this.renewedAt > SILENCE_MS;
  }

  /** Hands the run back, or ends it in any way but success. The last write under this lease. */
  release(manager: EntityManager, ending: Ending<Exclude<RunStatus, 'succeeded'>>): Promise<void> {
    // A run that is handed back may lie for days, so a cancel that the heartbeat has yet to see must stop that.
    return this.end(manager, ending, ending.status === 'queued' ? { cancelRequested: false } : {});
  }

  /** The only way in which a run succeeds. Throws, and so undoes the transaction, if it finds a request open. */
  async succeed({ manager }: Transaction, changes: RunChanges): Promise<void> {
    await this.end(manager, { ...changes, status: 'succeeded' });
    const open = await countOpenRequests(manager, this.held.runNumber);
    if (open > 0)
      throw new RunFailure(
        `The run came to its end with ${open} of its requests neither stored nor dropped. Resume it to send them.`,
      );
  }

  /** Locks only the request's row, so that a run's requests can be stored side by side. It goes last. */
  move(transaction: Transaction, request: RunRequest, to: RequestState): Promise<void> {
    return transaction.execute(this.moveStatement, this.moveValues(request, to));
  }

  /** Throws as `move` would, but changes nothing. It waits for a commit that is under way. */
  async expectUnmoved(request: RunRequest): Promise<void> {
    await this.manager.query(this.moveStatement, this.moveValues(request, request.state));
  }

  /** As `move`, by itself. */
  async mark(request: RunRequest, to: RequestState): Promise<void> {
    await this.once(() => this.manager.query(this.moveStatement, this.moveValues(request, to)));
    request.state = to;
  }

  /** Makes a write take effect once. Undefined if it had already, in an attempt whose answer was lost. */
  async once<Result>(write: () => Promise<Result>, giveUp = this.abandon): Promise<Result | undefined> {
    try {
      return await this.retryOnOutage(write, { giveUp });
    } catch (error) {
      if (!isSuperseded(error)) throw error;
      await this.confirm();
      return undefined;
    }
  }

  /** Reads the run again. Throws if it is no longer ours. */
  async confirm(giveUp = this.abandon): Promise<void> {
    const current = await this.retryOnOutage(() => this.manager.findOneBy(Run, this.held), { giveUp });
    if (!current) {
      this.interrupt('lost');
      throw new Interrupted();
    }
    if (current.cancelRequested) this.interrupt('cancelled');
    this.learn(current);
  }

  /** Takes in what has been committed. Answers may come out of order, and these only ever grow. */
  learn(committed: Partial<Run>): void {
    const { run } = this;
    run.requestCount = Math.max(run.requestCount, committed.requestCount ?? 0);
    const { clearedThrough = -1, spared = null } = committed;
    if (clearedThrough >= run.clearedThrough) Object.assign(run, { clearedThrough, spared });
    run.hasRequests ||= committed.hasRequests ?? false;
    run.batchId ??= committed.batchId ?? null;
    run.forwarding = committed.forwarding ?? run.forwarding;
  }

  /** Waits out a database outage, and repeats work that was rolled back to end a deadlock. */
  async retryOnOutage<Result>(
    work: () => Promise<Result>,
    { repeatsDeadlocks = true, giveUp = this.abandon } = {},
  ): Promise<Result> {
    for (let attempt = 1, deadlocks = 0; ; attempt++) {
      try {
        const result = await work();
        this.inOutage = false;
        return result;
      } catch (error) {
        if (isOutage(error)) {
          if (!this.inOutage) this.note(`Waiting for the database: ${messageOf(error)}`);
          this.inOutage = true;
        } else if (!repeatsDeadlocks || !lostARace(error) || ++deadlocks > MAX_DEADLOCKS) {
          throw error;
        }
        await pause(Math.min(attempt * 100, LONGEST_PAUSE_MS) * (0.5 + Math.random() / 2), giveUp);
      }
    }
  }

  private end(
    manager: EntityManager,
    ending: Ending<RunStatus>,
    where?: FindOptionsWhere<Run>,
  ): Promise<void> {
    const now = () => this.tools.database.dialect.now;
    const finishedAt = ending.status === 'queued' ? null : now;
    return this.write(manager, { dueAt: now, ...ending, lease: this.held.lease + 1, finishedAt }, where);
  }

  private async write(
    manager: EntityManager,
    changes: QueryDeepPartialEntity<Run>,
    where: FindOptionsWhere<Run> = {},
  ): Promise<void> {
    const { affected } = await manager.update(Run, { ...where, ...this.held }, changes);
    if (!affected) throw new Superseded();
  }

  private moveValues({ ordinal, state, error, statusCode }: RunRequest, to: RequestState) {
    return [this.held.runNumber, this.held.lease, ordinal, state, to, error, statusCode];
  }
}
