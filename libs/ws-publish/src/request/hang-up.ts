import { setMaxListeners } from 'node:events';
import type { Socket } from 'node:net';

const signals = new WeakMap<Socket, AbortSignal>();

/** Aborts when the connection closes. One serves all of a connection's requests, since making one is slow. */
export function hangUpSignal(socket: Socket): AbortSignal {
  let signal = signals.get(socket);
  if (!signal) {
    const hangUp = new AbortController();
    signal = hangUp.signal;
    // Pipelined requests all listen at once.
    setMaxListeners(0, signal);
    signals.set(socket, signal);
    if (socket.destroyed) hangUp.abort();
    else socket.once('close', () => hangUp.abort());
  }
  return signal;
}
