import type { config as MssqlConfig } from 'mssql';
import { Request, RequestError } from 'tedious';
import { ScriptError, type ScriptOutput, type ScriptSession } from '../engine/script.js';
import { type MssqlDriver, openConnection } from './internals/load-driver.js';

const NEEDS_NO_TRANSACTION = [226, 574, 3021];

function toScriptError(failure: Error, sql: string): Error {
  const errors = (failure instanceof AggregateError ? failure.errors : [failure]) as Error[];
  const [first] = errors;
  if (!(first instanceof RequestError)) return failure;

  // Inside a procedure that the batch only calls, the line is that procedure's own.
  const inCalledProcedure =
    Boolean(first.procName) && !/\b(create|alter)\s+(proc|function|trigger|view)/i.test(sql);
  const messages = errors.map((error) => error.message);
  if (inCalledProcedure) messages.push(`(in ${first.procName ?? ''}, line ${first.lineNumber ?? 1})`);
  if (NEEDS_NO_TRANSACTION.includes(first.number ?? 0)) messages.push('Run it with --no-transaction.');
  if (first.message.includes('$') && /\$\(\w+\)/.test(sql))
    messages.push('If $(...) is an SQLCMD variable, give its value with --var Name=value.');
  return new ScriptError(messages.join('\n'), inCalledProcedure ? 1 : Math.max(first.lineNumber ?? 1, 1));
}

export async function openScriptSession(
  driver: MssqlDriver,
  config: MssqlConfig,
  output: ScriptOutput,
): Promise<ScriptSession> {
  const connection = await openConnection(driver, config);
  connection.on('infoMessage', ({ message }) => output.message(message));
  let inOurTransaction = false;

  function send(sql: string, table = output.table.bind(output)): Promise<void> {
    return new Promise((resolve, reject) => {
      const tables: { columns: string[]; rows: unknown[][] }[] = [];
      const request = new Request(sql, (error) => {
        for (const { columns, rows } of tables) table(columns, rows);
        if (error) reject(toScriptError(error, sql));
        else resolve();
      });
      request.on('columnMetadata', (columns) =>
        tables.push({ columns: Object.values(columns).map((column) => column.colName), rows: [] }),
      );
      request.on('row', (cells: { value: unknown }[]) =>
        tables.at(-1)?.rows.push(cells.map((cell) => cell.value)),
      );
      connection.execSqlBatch(request);
    });
  }

  async function valueOf(sql: string): Promise<unknown> {
    let value: unknown;
    await send(sql, (_, rows) => (value = rows[0]?.[0]));
    return value;
  }
  const hasTransaction = async () => (await valueOf('SELECT @@TRANCOUNT')) !== 0;

  const main = String(await valueOf('SELECT DB_NAME()'));
  let database = main;
  connection.on('databaseChange', (name) => (database = name));

  return {
    async begin() {
      await send('BEGIN TRANSACTION');
      inOurTransaction = true;
    },
    async run({ sql, placeOf }) {
      const before = database;
      await send(sql);
      // The other database goes unnamed, since a variable may have given the name.
      if (before === main && database !== main)
        output.message(
          `${placeOf(1)}: USE in this batch leaves ${main}, so what follows runs in another database.`,
        );
      if (inOurTransaction && !(await hasTransaction())) {
        throw new ScriptError(
          'This batch ends the transaction that the scripts run in. Run it with --no-transaction.',
        );
      }
    },
    async commit() {
      if (inOurTransaction) await send('COMMIT TRANSACTION');
      if (await hasTransaction()) throw new ScriptError('a transaction is still open, so it is rolled back.');
    },
    close() {
      connection.cancel();
      connection.close();
      return Promise.resolve();
    },
  };
}
