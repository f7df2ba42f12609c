import type { Connection } from 'tedious';
import { messageOf } from '#config';

const listeners = new WeakMap<Connection, (cause: string) => void>();

/** tedious listens for no error from its parser, so a malformed answer would end the process. */
export function surviveUnreadableAnswers(connection: Connection): void {
  const create = connection.createTokenStreamParser.bind(connection);
  connection.createTokenStreamParser = (message, handler) => {
    const created = create(message, handler);
    created.parser.on('error', (error) => {
      listeners.get(connection)?.(messageOf(error));
      connection.close();
    });
    return created;
  };
}

/** Tells the latest call on the connection, before the connection is closed under it. */
export function whenUnreadable(connection: Connection, listener: (cause: string) => void): void {
  listeners.set(connection, listener);
}
