import pg from 'pg';
import { UserError } from '#config';
import { backendKeyOf } from './internals/backend-key.js';

const ROUNDS = 5;
const ANSWER_MS = 3000;

interface ConnectionOptions {
  description: string;
  driverConfig: pg.ClientConfig;
}

async function backendOf(client: pg.Client): Promise<number | undefined> {
  return (await client.query<{ id: number }>('SELECT pg_catalog.pg_backend_pid() AS id')).rows[0]?.id;
}

/** Whether a connection's statements go to different sessions on the server, or two connections' to the same. */
async function sharesSessions({ driverConfig }: ConnectionOptions): Promise<boolean> {
  const open = () =>
    new pg.Client({ ...driverConfig, query_timeout: ANSWER_MS }).on('error', () => undefined);
  const [one, other] = [open(), open()];
  try {
    await one.connect();
    const own = await backendOf(one);
    // A pooler greets with an ID of its own making.
    if (own === backendKeyOf(one).processID) return false;
    await other.connect();
    for (let round = 0; round < ROUNDS; round++) {
      await other.query('BEGIN');
      if ((await backendOf(other)) === own || (await backendOf(one)) !== own) return true;
      await other.query('COMMIT');
    }
    return false;
  } catch (error) {
    // A login that does not work is reported by whatever needs it.
    return error instanceof pg.DatabaseError && error.message.includes('statement pooling');
  } finally {
    await Promise.allSettled([one.end(), other.end()]);
  }
}

export async function refuseTransactionPooling(login: ConnectionOptions): Promise<void> {
  if (!(await sharesSessions(login))) return;
  throw new UserError(
    `${login.description} is a pooler in transaction or statement mode, as PgBouncer can be. Procgate keeps prepared ` +
      'statements on its connections, and listens on them. Connect directly, or give the pooler this setting:\n  pool_mode = session',
  );
}
