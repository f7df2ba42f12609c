import type { EventEmitter } from 'node:events';
import type { ConnectionPool } from 'mssql';
import { type Connection, Request, TYPES } from 'tedious';
import type { DataSource, EntityManager } from 'typeorm';
import type { Arguments } from '../arguments.js';
import { type Call, type CallResult, MAX_MESSAGES, type ResultSet } from '../call.js';
import type { Session } from '../driver.js';
import { ResultTooLargeError, SqlError, ValueError } from '../errors.js';
import type { TsqlProcedure } from './describe.js';
import { readExactValues } from './exact-values.js';
import { explainFailure } from './failure.js';
import { type ColumnMetadata, joinDocument, toColumn, toValue } from './results.js';
import { MISFIT_MARK, OUTPUT_MARK, SESSION_OPTIONS, statementValues, type TypedValue } from './statement.js';

const ROLL_BACK = 'IF @@TRANCOUNT > 0 ROLLBACK TRANSACTION;';

export class MssqlSession implements Session<TsqlProcedure> {
  private running: Promise<unknown> | undefined;
  private mayHoldTransaction = false;
  private transactionEnded = false;

  constructor(
    private readonly connection: Connection,
    private readonly pool: ConnectionPool,
    private readonly dataSource: DataSource,
  ) {
    // A flag on the next request has the server reset the connection first, with no round trip of its own.
    connection.resetConnectionOnNextRequest = true;
  }

  async call(procedure: TsqlProcedure, bound: Arguments, call: Call): Promise<CallResult> {
    const { connection } = this;
    const joined = this.mayHoldTransaction;
    const sql = (call.discardChanges ? 'BEGIN TRANSACTION;\n' : '') + procedure.statements.for(bound);
    const messages: string[] = [];
    const onMessage = ({ message }: { message: string }) =>
      messages.length < MAX_MESSAGES && messages.push(message);
    const onRollback = () => (this.transactionEnded = true);

    (connection as EventEmitter).on('infoMessage', onMessage).on('rollbackTransaction', onRollback);
    readExactValues(connection, true);
    try {
      this.mayHoldTransaction = true;
      const sets = await this.execute(
        sql,
        statementValues(procedure.parameters, bound),
        procedure.name,
        call.maxResultBytes,
      );
      this.mayHoldTransaction = joined || Boolean(call.discardChanges) || connection.inTransaction;
      this.requireSameTransaction(procedure.name, joined, Boolean(call.discardChanges));
      return {
        procedure: procedure.name,
        ...sortSets(sets, procedure, bound),
        messages,
        nameKey: procedure.nameKey,
      };
    } catch (error) {
      throw explainFailure(error as Error, procedure.name, joined && !connection.inTransaction);
    } finally {
      connection.off('infoMessage', onMessage).off('rollbackTransaction', onRollback);
      readExactValues(connection, false);
    }
  }

  async begin(): Promise<EntityManager> {
    this.mayHoldTransaction = true;
    await this.batch(`${SESSION_OPTIONS} BEGIN TRANSACTION;`);
    const { connection, pool } = this;
    // Stands in for mssql's Transaction, which would give the connection away when the server rolls back.
    const databaseConnection = {
      connected: true,
      config: {},
      acquire: (_: unknown, use: (error: Error | null, connection?: Connection, config?: object) => void) => {
        if (connection.inTransaction) use(null, connection, (pool as unknown as { config: object }).config);
        else use(new Error('The transaction was rolled back by an earlier error.'));
      },
      release: () => undefined,
    };
    const joined = { databaseConnection, isTransactionActive: true, transactionDepth: 1 };
    return Object.assign(this.dataSource.createQueryRunner(), joined).manager;
  }

  async commit(): Promise<void> {
    await this.batch('COMMIT TRANSACTION;');
    this.mayHoldTransaction = this.connection.inTransaction;
  }

  release(): void {
    const { connection, pool } = this;
    const giveBack = () => pool.pool.release(connection);
    const drop = () => {
      connection.close();
      giveBack();
    };
    if (this.running) {
      // The driver closes the connection itself if the cancel goes unanswered.
      connection.cancel();
      void this.running.then(drop);
    } else if (this.mayHoldTransaction) {
      // The next reset would roll back too, but the locks would be held until then.
      this.batch(ROLL_BACK).then(giveBack, drop);
    } else {
      giveBack();
    }
  }

  private requireSameTransaction(procedure: string, joined: boolean, discarding: boolean): void {
    const { inTransaction } = this.connection;
    if (joined && (this.transactionEnded || !inTransaction)) {
      throw new SqlError(procedure, {
        messages: ['It ended the transaction that it was called in.'],
        endedTransaction: true,
      });
    }
    if (!joined && !discarding && inTransaction) {
      throw new SqlError(procedure, { messages: ['It left a transaction open, which was rolled back.'] });
    }
  }

  private batch(sql: string): Promise<void> {
    return new Promise((resolve, reject) => {
      this.connection.execSqlBatch(new Request(sql, (error) => (error ? reject(error) : resolve())));
    });
  }

  private execute(
    sql: string,
    values: TypedValue[],
    procedure: string,
    maxBytes = Infinity,
  ): Promise<ResultSet[]> {
    return new Promise((resolve, reject) => {
      const sets: ResultSet[] = [];
      let bytes = 0;
      let ended!: (value: undefined) => void;
      this.running = new Promise((settle) => (ended = settle));
      const request = new Request(sql, (error) => {
        this.running = undefined;
        ended(undefined);
        if (error) reject(error);
        else resolve(sets);
      });

      request.on('columnMetadata', (columns) =>
        sets.push({ columns: (columns as ColumnMetadata[]).map(toColumn), rows: [] }),
      );
      request.on('row', (cells: { value: unknown; metadata: ColumnMetadata }[]) => {
        const row = cells.map(({ value, metadata }) => toValue(value, metadata));
        for (const value of row) bytes += value === null || typeof value === 'boolean' ? 1 : value.length;
        if (bytes > maxBytes) reject(new ResultTooLargeError(procedure, maxBytes));
        else sets.at(-1)?.rows.push(row);
      });
      values.forEach(({ value, isBinary }, at) => {
        // Declared at one width whatever the value's, so that the server keeps one plan.
        request.addParameter(`p${at}`, isBinary ? TYPES.VarBinary : TYPES.NVarChar, value, {
          length: Infinity,
        });
      });
      this.connection.execSql(request);
    });
  }
}

/** Takes the sets that our own batch adds out from among the procedure's. */
function sortSets(
  sets: ResultSet[],
  procedure: TsqlProcedure,
  bound: Arguments,
): Pick<CallResult, 'sets' | 'output'> {
  const last = sets.at(-1);
  const mark = last?.columns[0]?.name;
  if (mark === MISFIT_MARK) {
    const at = Number(last?.rows[0]?.[0]);
    throw new ValueError(
      bound.parameters[at]?.givenAs ?? '',
      `is not a valid ${procedure.parameters[at]?.type.name ?? 'value'}`,
    );
  }
  if (!last || mark !== OUTPUT_MARK) return { sets: sets.map(joinDocument) };
  return {
    sets: sets.slice(0, -1).map(joinDocument),
    output: { columns: last.columns.slice(1), rows: last.rows.map((row) => row.slice(1)) },
  };
}
