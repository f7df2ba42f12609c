import type { Worker } from 'node:cluster';
import { log } from '#runtime';

interface Connection {
  close?(): void;
}

let hasWarned = false;

/** Node's version cannot be pinned, and its messages show only in use. So a change is reported, and serving goes on. */
function warnOfChangedMessages(): void {
  if (!hasWarned)
    log.warn(
      `Node ${process.version} hands connections over in a new way. If a process dies, a caller may be left waiting.`,
    );
  hasWarned = true;
}

/**
 * Node's cluster keeps its own copy of a connection until the process that it is handed to answers, and for ever if
 * that one dies first. Its caller is then neither answered nor hung up on. There is no public event for a hand-off,
 * so this watches the messages: one at a time carries a connection, and the next with `accepted` answers it.
 */
export function closeLostHandoffs(worker: Worker): void {
  const child = worker.process;
  const send = child.send.bind(child) as (...given: unknown[]) => boolean;
  let unanswered: Connection | undefined;
  /** Hand-offs and answers must alternate. */
  const setUnanswered = (connection: Connection | undefined) => {
    if (!connection === !unanswered) warnOfChangedMessages();
    unanswered = connection;
  };

  child.send = (message: unknown, ...rest: unknown[]) => {
    if ((message as { act?: string }).act === 'newconn') setUnanswered(rest[0] as Connection);
    return send(message, ...rest);
  };
  // Ahead of the cluster's listener, which hands the next connection over as it reads the answer.
  child.prependListener('internalMessage', (message: { accepted?: boolean }) => {
    if (message.accepted !== undefined) setUnanswered(undefined);
  });
  // An answer that was sent just before the end is read first.
  worker.once('exit', () => setImmediate(() => unanswered?.close?.()));
}
