import type { Worker } from 'node:cluster';

interface Connection {
  close?(): void;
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

  child.send = (message: unknown, ...rest: unknown[]) => {
    if ((message as { act?: string }).act === 'newconn') unanswered = rest[0] as Connection;
    return send(message, ...rest);
  };
  // Ahead of the cluster's listener, which hands the next connection over as it reads the answer.
  child.prependListener('internalMessage', (message: { accepted?: boolean }) => {
    if (message.accepted !== undefined) unanswered = undefined;
  });
  // An answer that was sent just before the end is read first.
  worker.once('exit', () => setImmediate(() => unanswered?.close?.()));
}
