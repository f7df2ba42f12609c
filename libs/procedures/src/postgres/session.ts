import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import type { DataSource, EntityManager } from 'typeorm';
import type { Arguments } from '../arguments.js';
import { type Call, type CallResult, MAX_MESSAGES, type ResultSet } from '../call.js';
import type { Session } from '../driver.js';
import { ResultMeter } from '../result-meter.js';
import type { Routine } from './describe.js';
import { explainFailure } from './failure.js';
import { Pipeline, prepared, type RawResult, type Step } from './pipeline.js';
import { splitCursors, toResultSet } from './results.js';
import { statementValues } from './statement.js';

const step = (text: string): Step => ({ statement: prepared(text) });
const BEGIN = step('BEGIN');
const COMMIT = step('COMMIT');
const ROLLBACK = step('ROLLBACK');

/** DISCARD ALL, less the prepared statements and plans that make the next call quick. */
const CLEAN = [
  'SET SESSION AUTHORIZATION DEFAULT',
  'RESET ALL',
  'DISCARD TEMP',
  'DISCARD SEQUENCES',
  'UNLISTEN *',
  'SELECT pg_catalog.pg_advisory_unlock_all()',
  'CLOSE ALL',
].map(step);

const CANCEL_ATTEMPTS = 4;
const CANCEL_INTERVAL_MS = 500;

const fetchAll = (cursor: string): Step => ({
  statement: { name: '', text: `FETCH ALL FROM ${pg.escapeIdentifier(cursor)}` },
  wantsRows: true,
});

/** Lives as long as its connection, which remembers the statements prepared on it. */
export class PostgresSession implements Session<Routine> {
  private readonly prepared = new Set<string>();
  private state: 'clean' | 'used' | 'in transaction' = 'clean';
  private running: Promise<unknown> | undefined;
  private abandoned = false;
  private messages: string[] = [];
  private meter: ResultMeter | undefined;
  private readonly socket: Socket;

  constructor(
    private readonly client: pg.PoolClient,
    private readonly dataSource: DataSource,
  ) {
    this.socket = (client as unknown as pg.Client).connection.stream as Socket;
    this.socket.on('data', () => this.meter?.watchInflow());
    client.on('notice', ({ message = '' }) => {
      if (this.messages.length < MAX_MESSAGES) this.messages.push(message);
    });
    // The query under way fails too, and the pool drops the connection.
    client.on('error', () => undefined);
  }

  async call(routine: Routine, bound: Arguments, call: Call): Promise<CallResult> {
    const statement = routine.statements.for(bound);
    const messages = (this.messages = []);
    try {
      const sets = await this.run(
        routine,
        { statement, values: statementValues(bound.parameters), wantsRows: true },
        call,
      );
      if (routine.returnsJsonDocument && sets[0]) sets[0].isJsonDocument = true;
      return { procedure: routine.name, sets, messages, nameKey: routine.nameKey };
    } catch (error) {
      throw explainFailure(error, routine, statement, bound);
    }
  }

  async begin(): Promise<EntityManager> {
    this.state = 'in transaction';
    await this.send([BEGIN]);
    // A query runner that already has a connection takes none from its own pool.
    const joined = { databaseConnection: this.client, isTransactionActive: true, transactionDepth: 1 };
    return Object.assign(this.dataSource.createQueryRunner(), joined).manager;
  }

  async commit(): Promise<void> {
    const [outcome] = await this.send([COMMIT, ...CLEAN]);
    this.state = 'clean';
    if (outcome?.tag !== 'COMMIT') throw new Error('The transaction was rolled back by an earlier error.');
  }

  release(): void {
    if (this.running) {
      void this.cancelAndDrop(this.running);
    } else if (this.state === 'clean') {
      this.client.release();
    } else {
      this.send(this.state === 'used' ? CLEAN : [ROLLBACK, ...CLEAN]).then(
        () => {
          this.state = 'clean';
          this.client.release();
        },
        () => this.client.release(true),
      );
    }
  }

  private async run(routine: Routine, invoke: Step, call: Call): Promise<ResultSet[]> {
    const { discardChanges } = call;
    const send = (steps: Step[]) => this.send(steps, routine.name, call);
    // A procedure may commit by itself, which it can only do outside a transaction of ours.
    const standsAlone = routine.isProcedure && !routine.returnsCursors && !discardChanges;
    const wrapped = this.state !== 'in transaction' && !standsAlone;
    const [opening, closing] = wrapped ? [[BEGIN], [discardChanges ? ROLLBACK : COMMIT, ...CLEAN]] : [[], []];
    if (this.state === 'clean') this.state = wrapped ? 'in transaction' : 'used';

    const first = await send([...opening, invoke, ...(routine.returnsCursors ? [] : closing)]);
    const { own, cursors } = splitCursors(first[opening.length] as RawResult);
    const fetched = routine.returnsCursors ? await send([...cursors.map(fetchAll), ...closing]) : [];
    if (wrapped) this.state = 'clean';
    return [...own, ...fetched.slice(0, cursors.length).map(toResultSet)];
  }

  private send(steps: Step[], procedure = '', limits: Call = {}): Promise<RawResult[]> {
    return new Promise((resolve, reject) => {
      if (this.abandoned) throw new Error('The call was cancelled.');
      this.meter = new ResultMeter(procedure, limits, this.socket, reject);
      const { done } = this.client.query(new Pipeline(steps, this.prepared, this.meter));
      const settled =
        <Outcome>(settle: (outcome: Outcome) => void) =>
        (outcome: Outcome) => {
          this.running = this.meter = undefined;
          settle(outcome);
        };
      this.running = done.then(settled(resolve), settled(reject));
    });
  }

  /** The connection is never used again, since a cancel that arrives late would hit another call. */
  private async cancelAndDrop(running: Promise<unknown>): Promise<void> {
    this.abandoned = true;
    for (let attempt = 0; attempt < CANCEL_ATTEMPTS && this.running; attempt++) {
      requestCancel(this.client);
      await Promise.race([running, sleep(CANCEL_INTERVAL_MS)]);
    }
    this.client.release(true);
  }
}

interface CancelConnection extends pg.Connection {
  connect(portOrPath: number | string, host?: string): void;
  cancel(processId: number, secretKey: number): void;
}

/** PostgreSQL takes a cancel on a connection of its own, with no login, so it works when all slots are taken. */
function requestCancel(client: pg.PoolClient): void {
  const { host, port, processID, secretKey } = client as unknown as pg.Client & {
    processID: number;
    secretKey: number;
  };
  const connection = new pg.Connection() as CancelConnection;
  connection.on('error', () => undefined);
  connection.on('connect', () => connection.cancel(processID, secretKey));
  if (host.startsWith('/')) connection.connect(`${host}/.s.PGSQL.${port}`);
  else connection.connect(port, host);
}
