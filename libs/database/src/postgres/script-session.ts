import pg from 'pg';
import { lineAt } from '#config';
import {
  type Script,
  ScriptError,
  type ScriptOutput,
  type ScriptSession,
  type SqlStep,
} from '../engine/script.js';
import { copyRows, failedRow } from './copy-rows.js';
import { adaptDumped, dumpAdvice, isCalledForEffect, saveSettings } from './dumps.js';

type Statement = Omit<SqlStep, 'placeOf'>;

const AS_TEXT = { getTypeParser: () => (text: string) => text };
const NEEDS_NO_TRANSACTION = ['25001', '2D000', '55P04'];

// For a login named procgate, "$user" on the search path would put a script's unqualified objects among ours.
const KEEP_OUT_OF_OUR_SCHEMA = `
  SELECT set_config('search_path', replace(current_setting('search_path'), '"$user", ', ''), false)
  WHERE current_user = 'procgate'`;

const HAS_UNCOMMITTED_WRITES = 'SELECT WHERE pg_catalog.pg_current_xact_id_if_assigned() IS NOT NULL';

/** A script's own transaction becomes a savepoint in ours, which its COMMIT would otherwise end. */
function asSavepoint(sql: string): string {
  if (/^(begin|start\s+transaction)\b/i.test(sql)) return 'SAVEPOINT script';
  if (/^(commit|end)\b/i.test(sql)) return 'RELEASE SAVEPOINT script';
  return /^(rollback|abort)\b(?!(\s+(work|transaction))?\s+to\b)/i.test(sql)
    ? 'ROLLBACK TO SAVEPOINT script'
    : sql;
}

function toScriptError(error: pg.DatabaseError, { sql, data, dump }: Statement): ScriptError {
  const hint = NEEDS_NO_TRANSACTION.includes(error.code ?? '') ? 'Run it with --no-transaction.' : error.hint;
  const row = data && failedRow(error);
  const message = [
    row?.column ? `${row.column}: ${error.message}` : error.message,
    error.detail,
    (dump && dumpAdvice(error, sql)) ?? hint,
  ]
    .filter(Boolean)
    .join('\n');
  if (row) return new ScriptError(message, row.line, true);
  // PostgreSQL counts characters, not UTF-16 units.
  const before = Array.from(sql).slice(0, Number(error.position ?? 1) - 1);
  return new ScriptError(message, lineAt(before.join(''), Infinity));
}

export async function openScriptSession(
  config: pg.ClientConfig,
  output: ScriptOutput,
): Promise<ScriptSession> {
  const client = new pg.Client(config);
  client.on('notice', (notice) => {
    // "does not exist, skipping" and its like say nothing that the script's author wants to hear.
    if (!notice.message?.endsWith(', skipping')) output.message(notice.message ?? '');
  });
  // The statement under way fails too, and is what gets reported.
  client.on('error', () => undefined);
  await client.connect();
  await client.query(KEEP_OUT_OF_OUR_SCHEMA);
  // Without this check, an interrupted statement would run to its end, holding its locks. A server on Windows refuses this.
  await client.query('SET client_connection_check_interval = 500').catch(() => undefined);
  let inOurTransaction = false;
  let inDump: { dump: Script; restoreSettings: () => Promise<unknown> } | undefined;

  async function query({ sql, dump }: Statement): Promise<void> {
    // There are several results if a variable's value holds several statements.
    const results = [await client.query({ text: sql, rowMode: 'array', types: AS_TEXT })].flat();
    if (dump && isCalledForEffect(sql)) return;
    for (const { fields, rows } of results) {
      const columns = fields.map((field) => field.name);
      if (columns.length > 0) output.table(columns, rows);
    }
  }

  /** A dump empties the search path and turns checks off, which the next script must not inherit. */
  async function enter(dump: Script | undefined): Promise<void> {
    if (dump === inDump?.dump) return;
    await inDump?.restoreSettings();
    inDump = dump && { dump, restoreSettings: await saveSettings(client) };
  }

  async function send(statement: Statement): Promise<void> {
    try {
      await enter(statement.dump);
      await (statement.data ? copyRows(client, statement.sql, statement.data.text) : query(statement));
    } catch (error) {
      throw error instanceof pg.DatabaseError ? toScriptError(error, statement) : error;
    }
  }

  return {
    async begin() {
      await send({ sql: 'BEGIN' });
      inOurTransaction = true;
    },
    run(step) {
      const sql = step.dump ? adaptDumped(step.sql) : step.sql;
      return send({ ...step, sql: inOurTransaction ? asSavepoint(sql) : sql });
    },
    async commit() {
      if (inOurTransaction) await send({ sql: 'COMMIT' });
      if ((await client.query(HAS_UNCOMMITTED_WRITES)).rows.length > 0)
        throw new ScriptError('a transaction is still open, so it is rolled back.');
    },
    close: () => client.end(),
  };
}
