import { hash } from 'node:crypto';
import { type EntityManager, type FindOptionsWhere, In } from 'typeorm';
import { codeOf } from '#config';
import { hinted, insertRows, rowsPerStatement } from '#database';
import type { Transaction } from '#procedures';
import { Run, RunRequest } from '../entities.js';
import { RunFailure } from '../errors.js';
import { REQUEST_TRANSITIONS, type RequestState, type RequestTransition } from '../states.js';
import { type LeasedRun, StaleWrite } from './leased-run.js';

const CHUNK = rowsPerStatement(8);
/** What `move-request` raises on either engine. */
const NOT_MOVED = '50409';

export const isStaleWrite = (error: unknown): boolean =>
  error instanceof StaleWrite ||
  String((error as { number?: number } | null)?.number ?? codeOf(error)) === NOT_MOVED;

/** How some items, such as a procedure's rows, become requests. */
export interface RequestSource<Item> {
  toRequest(
    item: Item,
    ordinal: number,
  ): Pick<RunRequest, 'requestId' | 'methodName' | 'generation' | 'notBeforeMs' | 'details'>;
  repeatedIdError(item: Item, requestId: string): Error;
  /** Drops every earlier request that is waiting, but for these ordinals. It is read once the run is locked. */
  clearAllBut?: Iterable<number>;
}

/** The statements on the requests of a run that a worker holds. A run's row is always locked before a request's. */
export class LeasedRequests {
  private readonly runNumber: number;

  constructor(
    private readonly run: LeasedRun,
    private readonly manager: EntityManager,
    private readonly moveStatement: string,
    private readonly maxRequests: number,
  ) {
    this.runNumber = run.token.runNumber;
  }

  find(where: FindOptionsWhere<RunRequest>, take?: number): Promise<RunRequest[]> {
    const { runNumber } = this;
    return this.manager.find(RunRequest, { where: { runNumber, ...where }, order: { ordinal: 'ASC' }, take });
  }

  count(where: FindOptionsWhere<RunRequest>): Promise<number> {
    return this.manager.countBy(RunRequest, { runNumber: this.runNumber, ...where });
  }

  /** A store that an earlier worker is committing holds its request's row. Touching the rows waits for it. */
  async waitForCommits(ordinals: number[]): Promise<void> {
    const { runNumber } = this;
    if (ordinals.length > 0)
      await this.manager.update(RunRequest, { runNumber, ordinal: In(ordinals) }, { runNumber });
  }

  /** Adds requests to the run, and gives what that changed in its row. */
  async append<Item>(
    manager: EntityManager,
    items: Item[],
    source: RequestSource<Item>,
  ): Promise<Partial<Run>> {
    const { runNumber, maxRequests } = this;
    // So that requests are numbered in the order in which they are committed.
    await this.run.lock(manager);
    const { requestCount: before } = await manager.findOneOrFail(Run, {
      select: { requestCount: true },
      where: { runNumber },
    });
    const clearing = source.clearAllBut && {
      clearedThrough: before,
      spared: JSON.stringify([...source.clearAllBut]),
    };
    const total = before + items.length;
    if (total > maxRequests)
      throw new RunFailure(
        `The run would have ${total} requests, past the limit of ${maxRequests} (PROCGATE_MAX_RUN_REQUESTS).`,
      );

    const seen = new Set<string>();
    for (let from = 0; from < items.length; from += CHUNK) {
      const rows = items.slice(from, from + CHUNK).map((item, at) => {
        const ordinal = before + from + at + 1;
        const request = source.toRequest(item, ordinal);
        const { requestId } = request;
        if (seen.size === seen.add(requestId).size) throw source.repeatedIdError(item, requestId);
        return Object.assign(request, {
          runNumber,
          ordinal,
          requestIdHash: hash('sha256', requestId).slice(0, 32),
        });
      });
      if (before > 0) {
        const requestIdHash = In(rows.map((row) => row.requestIdHash));
        const same = manager.createQueryBuilder(RunRequest, 'request').where({ requestIdHash, runNumber });
        // A search by the run's number would meet the requests that are being stored, whose stores wait for the run.
        const known = await hinted('INDEX (UQ_RunRequest_RequestIdHash)', same).getOne();
        if (known) throw source.repeatedIdError(items[from] as Item, known.requestId);
      }
      await insertRows(manager, RunRequest, rows);
    }
    return this.run.recordRequestCount(manager, total, clearing);
  }

  /** Locks only the request's row, so that a run's requests can be stored side by side. Call last in a transaction. */
  move(request: RunRequest, transition: RequestTransition, transaction?: Transaction): Promise<void> {
    const { from, to } = REQUEST_TRANSITIONS[transition];
    if (!(from as RequestState[]).includes(request.state))
      throw new Error(`A ${request.state} request cannot become ${to}.`);
    const values = this.moveValues(request, to);
    return transaction
      ? transaction.execute(this.moveStatement, values)
      : this.manager.query(this.moveStatement, values);
  }

  /** Throws as `move` would, but changes nothing. It waits for a commit that is under way. */
  assertUnmoved(request: RunRequest): Promise<void> {
    return this.manager.query(this.moveStatement, this.moveValues(request, request.state));
  }

  private moveValues({ ordinal, state, error, statusCode }: RunRequest, to: RequestState) {
    return [this.runNumber, this.run.token.lease, ordinal, state, to, error, statusCode];
  }
}
