import type { Writable } from 'node:stream';
import { log } from '#runtime';
import { CancelledError, ContractError, type RowSink, type RowTaker } from '#procedures';
import type { StreamStalls } from '../limits/stream-stalls.js';
import type { RequestContext } from '../request-context.js';
import { compressorFor } from './compression.js';
import type { ResponseHeaders } from './response.js';
import { RowWriter, type StreamedRows } from './row-writer.js';
import { addCommonHeaders } from './send.js';

/** HTTP/1.0 has no chunks, and so no way to tell a cut answer from a whole one. A tool's answer is one message. */
export const canStream = ({ request, carrier }: RequestContext): boolean =>
  !carrier && request.httpVersion !== '1.0';

/** An answer that leaves while its rows come. Until the first of them do, the request can still be refused. */
export class RowStream implements RowSink {
  waitingSince = 0;
  private sets = 0;
  private out: Writable | undefined;

  constructor(
    private readonly context: RequestContext,
    /** Undefined unless the overload that is called gives rows. */
    private readonly describe: () => StreamedRows | undefined,
    private readonly stalls: StreamStalls,
    /** For the reader to take the last rows, when no connection is held any more. */
    private readonly lastRowsMs: number,
  ) {}

  get hasBegun(): boolean {
    return this.out !== undefined;
  }

  open(): RowTaker | undefined {
    const rows = this.describe();
    if (!rows) return undefined;
    if (++this.sets === 1) return new RowWriter(rows.write, (bytes) => this.send(bytes, rows));
    return {
      take() {
        throw new ContractError(rows.procedure, 'result', 'may be returned only once for response: rows');
      },
    };
  }

  /** For a HEAD. False if the caller has left, or the answer is not one of rows. */
  beginWithoutRows(): boolean {
    const rows = this.context.request.socket.destroyed ? undefined : this.describe();
    if (rows) this.out ??= this.begin(rows.headers);
    return this.hasBegun;
  }

  end(rest: string | Buffer = ''): void {
    this.context.response.setTimeout(this.lastRowsMs);
    this.out?.end(rest);
  }

  /** Without its last chunk, no client takes the answer for whole. */
  cut(): void {
    this.context.request.socket.destroy();
    this.out?.destroy();
  }

  private drop(stalledMs: number): void {
    const seconds = Math.round(stalledMs / 1000);
    log.warn(
      { traceId: this.context.traceId },
      `A stream is cut, since its reader took nothing for ${seconds} s. See PROCGATE_STREAM_STALL_TIMEOUT`,
    );
    this.cut();
  }

  private begin(headers: ResponseHeaders): Writable {
    const { request, response, address } = this.context;
    const compressor = address.api?.definition.compression ? compressorFor(headers, request) : undefined;
    addCommonHeaders(this.context, headers);
    response.writeHead(200, headers);
    compressor?.pipe(response);
    return compressor ?? response;
  }

  private async send(bytes: Buffer, { procedure, headers }: StreamedRows): Promise<void> {
    const { socket } = this.context.request;
    const out = (this.out ??= this.begin(headers));
    // The head is all that was asked for.
    if (this.context.verb === 'HEAD') throw new CancelledError(procedure);
    if (!socket.destroyed && !out.write(bytes)) {
      this.waitingSince = Infinity;
      await new Promise<void>((resolve) => {
        const stalled = this.stalls.watch((stalledMs) => this.drop(stalledMs));
        const go = () => {
          clearInterval(stalled);
          out.off('drain', go);
          socket.off('close', go);
          resolve();
        };
        out.on('drain', go);
        socket.on('close', go);
      });
    }
    this.waitingSince = performance.now();
    if (socket.destroyed) throw new CancelledError(procedure);
  }
}
