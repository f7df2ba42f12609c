import type { Connection } from 'tedious';
import { isTransientTsqlError } from '../../engine/failures.js';

/** An Entra token lasts an hour or more, and a connection cannot be given a new one. */
export const GREATEST_AGE_MS = 30 * 60_000;

const tooOld = new WeakSet<Connection>();

/** mssql's pool reads this mark before it lends the connection, so that no statement is cut short. */
export function retire(connection: Connection): void {
  Object.assign(connection, { hasError: true });
}

export function retireWhenOld(connection: Connection): void {
  const timer = setTimeout(() => {
    tooOld.add(connection);
    retire(connection);
  }, GREATEST_AGE_MS).unref();
  connection.once('end', () => clearTimeout(timer));
}

/** The server may leave a connection open to a replica that it has failed over from, or whose token has expired. */
export function retireAfterOutage(connection: Connection): void {
  connection.on('errorMessage', (error) => {
    // The driver itself tries a login again, but takes no notice of an error in the statements that follow it.
    const isLoggingIn = connection.state.name.startsWith('SentLogin7');
    if (!isLoggingIn && isTransientTsqlError(error)) retire(connection);
  });
}

/** tedious has no public way to ask this but to send a statement. */
export function isUsable(connection: Connection): boolean {
  const { closed, socket, state, STATE } = connection;
  return !closed && state === STATE.LOGGED_IN && Boolean(socket?.writable) && !tooOld.has(connection);
}
