import { Socket } from 'node:net';
import type { Connection } from 'tedious';

/** Only the socket shows the size of a row before the whole of it is in memory. */
export const socketOf = ({ socket }: Connection): Socket => socket ?? new Socket();

/** As the server last reported it. After a failed batch, asking would be too late. */
export const isInTransaction = ({ inTransaction }: Connection): boolean => inTransaction;

/** tedious's public `reset` costs a round trip. This flag travels with the next request. */
export function resetBeforeNextRequest(connection: Connection): void {
  connection.resetConnectionOnNextRequest = true;
}
