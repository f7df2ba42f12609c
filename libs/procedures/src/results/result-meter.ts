import type { Socket } from 'node:net';
import { ResultTooLargeError } from './errors.js';

export interface ResultLimits {
  maxResultBytes?: number;
  /** In any one set. */
  maxResultRows?: number;
}

/** Hex and UTF-16 take two bytes on the wire for one of ours, and each row and packet has a header. */
const mostOnTheWire = (bytes: number) => bytes * 2.5 + 2 ** 20;

/** Holds a call's result to its limits while it arrives, so that one far past them is never in memory. */
export class ResultMeter {
  private bytes = 0;
  private lastRowAt: number;
  private hasNewRow = false;

  constructor(
    private readonly procedure: string,
    private readonly limits: ResultLimits,
    private readonly socket: Socket,
    private readonly refuse: (error: Error) => void,
  ) {
    this.lastRowAt = socket.bytesRead;
  }

  /** Whether to keep a row of this size, beside the rows that its set has so far. */
  admits(bytes: number, rowsSoFar: number): boolean {
    const { maxResultBytes = Infinity, maxResultRows = Infinity } = this.limits;
    this.bytes += bytes;
    this.hasNewRow = true;
    if (this.bytes > maxResultBytes) return this.stop(maxResultBytes);
    return rowsSoFar < maxResultRows || this.stop(`${maxResultRows} rows`);
  }

  /** Call whenever bytes have come. A driver hands a row over only when it is whole, however large one cell is. */
  watchInflow(): void {
    const { maxResultBytes = Infinity } = this.limits;
    const { bytesRead } = this.socket;
    if (this.hasNewRow) this.lastRowAt = bytesRead;
    this.hasNewRow = false;
    if (bytesRead - this.lastRowAt > mostOnTheWire(maxResultBytes)) this.stop(maxResultBytes);
  }

  /** The rows so far have left the process. */
  forget(): void {
    this.bytes = 0;
  }

  abort(error: Error): void {
    if (!this.socket.destroyed) this.refuse(error);
    // A cancel would not stop what the server is already sending.
    this.socket.destroy();
  }

  private stop(limit: number | string): false {
    this.abort(new ResultTooLargeError(this.procedure, limit));
    return false;
  }
}
