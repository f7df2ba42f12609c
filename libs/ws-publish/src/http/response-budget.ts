import type { ServerResponse } from 'node:http';
import { formatSize } from '#config';
import { ApiError } from '#http';
import type { HttpRequest } from './request.js';
import type { PublishedResponse } from './response.js';

/** Bodies up to this size are always sent, so that large downloads cannot shut out ordinary requests. */
const ALWAYS_SENT_LENGTH = 64 * 1024;
/** While there is no room, how long a caller may go without reading. */
const SHORT_STALL_MS = 5000;

/** Bounds the memory that response bodies take together, until their callers have read them. */
export class ResponseBudget {
  /** The size of each, oldest first. */
  private readonly unread = new Map<ServerResponse, number>();
  private held = 0;

  constructor(private readonly maxBytes: number) {}

  /** Throws the refusal if there is no room for a response that can be asked for again. */
  claim({ outgoing: response, onlyReads }: HttpRequest, { body = '' }: PublishedResponse): void {
    if (body.length <= ALWAYS_SENT_LENGTH || response.req.socket.destroyed) return;
    const bytes = Buffer.byteLength(body);
    if (!this.hasRoomFor(bytes)) this.hurryReaders();
    if (onlyReads && !this.hasRoomFor(bytes)) {
      const message = `The responses under way fill the limit of ${formatSize(this.maxBytes)}. Try again soon.`;
      throw new ApiError('Unavailable', message, { headers: { 'Retry-After': '1' } });
    }
    // A change has been made, and a 503 would deny it. Those who have had the longest to read make way.
    for (const oldest of this.unread.keys()) {
      if (this.hasRoomFor(bytes)) break;
      oldest.req.socket.destroy();
      this.release(oldest);
    }
    this.unread.set(response, bytes);
    this.held += bytes;
    response.once('close', () => this.release(response));
  }

  private hasRoomFor(bytes: number): boolean {
    return this.held === 0 || this.held + bytes <= this.maxBytes;
  }

  private hurryReaders(): void {
    for (const response of this.unread.keys()) {
      const { socket } = response.req;
      // A response that waited behind another on its connection is not told when that closes.
      if (socket.destroyed) this.release(response);
      else if (socket.writableLength > 0 && (socket.timeout || Infinity) > SHORT_STALL_MS)
        socket.setTimeout(SHORT_STALL_MS);
    }
  }

  private release(response: ServerResponse): void {
    this.held -= this.unread.get(response) ?? 0;
    this.unread.delete(response);
  }
}
