import type { Socket } from 'node:net';

/** Stands in for an `AbortSignal`, which is slow to make, and is aborted once the connection has closed. */
export class DisconnectSignal {
  private deadline = Infinity;

  constructor(private readonly socket: Socket) {}

  get aborted(): boolean {
    return this.socket.destroyed || (this.deadline !== Infinity && performance.now() >= this.deadline);
  }

  abortAfter(ms: number): void {
    this.deadline = performance.now() + ms;
  }
}
