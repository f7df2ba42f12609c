import pg from 'pg';
import { lineAt } from '#config';
import { ScriptError, type ScriptOutput, type ScriptSession } from '../engine.js';

const AS_TEXT = { getTypeParser: () => (text: string) => text };
const NEEDS_NO_TRANSACTION = ['25001', '2D000', '55P04'];

// For a login named procgate, "$user" on the search path would put a script's unqualified objects among ours.
const KEEP_OUT_OF_OUR_SCHEMA = `
  SELECT set_config('search_path', replace(current_setting('search_path'), '"$user", ', ''), false)
  WHERE current_user = 'procgate'`;

/** A script's own transaction becomes a savepoint in ours, which its COMMIT would otherwise end. */
function asSavepoint(sql: string): string {
  if (/^(begin|start\s+transaction)\b/i.test(sql)) return 'SAVEPOINT script';
  if (/^(commit|end)\b/i.test(sql)) return 'RELEASE SAVEPOINT script';
  return /^(rollback|abort)\b(?!(\s+(work|transaction))?\s+to\b)/i.test(sql)
    ? 'ROLLBACK TO SAVEPOINT script'
    : sql;
}

function toScriptError(error: pg.DatabaseError, sql: string): ScriptError {
  const hint = NEEDS_NO_TRANSACTION.includes(error.code ?? '') ? 'Run it with --no-transaction.' : error.hint;
  // PostgreSQL counts characters, not UTF-16 units.
  const before = Array.from(sql).slice(0, Number(error.position ?? 1) - 1);
  return new ScriptError(
    [error.message, error.detail, hint].filter(Boolean).join('\n'),
    lineAt(before.join(''), Infinity),
  );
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
  let inOurTransaction = false;

  async function send(sql: string): Promise<void> {
    try {
      const { fields, rows } = await client.query({ text: sql, rowMode: 'array', types: AS_TEXT });
      const columns = fields.map((field) => field.name);
      if (columns.length > 0) output.table(columns, rows);
    } catch (error) {
      throw error instanceof pg.DatabaseError ? toScriptError(error, sql) : error;
    }
  }

  return {
    async begin() {
      await send('BEGIN');
      inOurTransaction = true;
    },
    run: (sql) => send(inOurTransaction ? asSavepoint(sql) : sql),
    async commit() {
      if (inOurTransaction) await send('COMMIT');
    },
    close: () => client.end(),
  };
}
