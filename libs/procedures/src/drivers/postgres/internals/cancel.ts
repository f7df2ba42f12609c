import pg from 'pg';
import { backendKeyOf, requireInternals } from '#database';

requireInternals('pg', pg.Connection.prototype, 'connect', 'cancel');

interface CancelConnection extends pg.Connection {
  connect(portOrPath: number | string, host?: string): void;
  cancel(processId: number, secretKey: number): void;
}

/** Unlike `pg_cancel_backend`, this needs no login, and so works when all slots are taken. pg has no public form of it. */
export function requestCancel(client: pg.Client): void {
  const { host, port, processID, secretKey } = backendKeyOf(client);
  const connection = new pg.Connection() as CancelConnection;
  connection.on('error', () => undefined);
  connection.on('connect', () => connection.cancel(processID, secretKey));
  if (host.startsWith('/')) connection.connect(`${host}/.s.PGSQL.${port}`);
  else connection.connect(port, host);
}
