import type { Writable } from 'node:stream';
import type { Caller } from '#domain';
import { compress, compressorFor, isCompressible } from './compression.js';
import { addCorsHeaders } from './cors.js';
import type { HttpRequest } from './request.js';
import { JSON_TYPE, mayHaveBody, type PublishedResponse, type ResponseHeaders } from './response.js';

/** How long a caller who was answered early may go on sending. */
const LINGER_MS = 5000;
const RUNS_SCRIPTS = /html|xml/i;

let nextTurn: Promise<void> | undefined;

/**
 * Resolves once all that the event loop has just read is dealt with. Each write wakes its reader, who may take
 * the core and its caches; writing the responses together serves a sixth more requests on a busy machine.
 */
const turnToSend = (): Promise<void> =>
  (nextTurn ??= new Promise((resolve) => {
    setImmediate(() => {
      nextTurn = undefined;
      resolve();
    });
  }));

/** What shapes every response of an API's version. */
export interface ReplyRules {
  compression: boolean;
  corsOrigins?: string[];
  headers?: Record<string, string>;
}

/** Writes the response to one request, whole or as a stream. */
export class Reply {
  private stream: Writable | undefined = undefined;

  constructor(
    private readonly request: HttpRequest,
    private readonly rules: ReplyRules | undefined,
    /** Read when the headers are written, by which time the caller is known. */
    private readonly sender: { readonly caller: Caller | undefined },
    /** How long the caller may go without reading what is left. */
    private readonly stallMs: number,
  ) {}

  get isStreaming(): boolean {
    return this.stream !== undefined;
  }

  /** Sends the head, the first time that it is called. After that the request can no longer be refused. */
  beginStream(headers: ResponseHeaders): Writable {
    if (this.stream) return this.stream;
    const { incoming, outgoing } = this.request;
    const compressor = this.rules?.compression ? compressorFor(headers, incoming) : undefined;
    this.addCommonHeaders(headers);
    outgoing.writeHead(200, headers);
    compressor?.pipe(outgoing);
    return (this.stream = compressor ?? outgoing);
  }

  endStream(rest: PublishedResponse['body'] = ''): void {
    this.request.outgoing.setTimeout(this.stallMs);
    this.stream?.end(rest);
  }

  /** Without its last chunk, no client takes the answer for whole. */
  abortStream(): void {
    this.request.incoming.socket.destroy();
    this.stream?.destroy();
  }

  /** Node leaves out the body of a HEAD. */
  async send(response: PublishedResponse): Promise<void> {
    const { incoming, outgoing } = this.request;
    if (this.rules?.compression && isCompressible(response)) await compress(response, incoming);
    await turnToSend();

    const { status, headers, body = '' } = response;
    this.addCommonHeaders(headers);
    const content = mayHaveBody(status) ? body : undefined;
    if (content === undefined) delete headers['content-type'];
    if (status !== 204 && status !== 304)
      headers['content-length'] = String(Buffer.byteLength(content ?? ''));
    outgoing.writeHead(status, headers);
    if (incoming.complete || !this.request.hasBody) outgoing.end(content);
    else this.endAfterUpload(content);
    // A caller who stops reading would hold the rest in memory for ever.
    if (incoming.socket.writableLength > 0) outgoing.setTimeout(this.stallMs);
  }

  private addCommonHeaders(headers: ResponseHeaders): void {
    const { request, rules } = this;
    const type = headers['content-type'];
    headers['x-trace-id'] = request.traceId;
    headers['x-content-type-options'] = 'nosniff';
    // A stored page or SVG image must not act for whoever is signed in at this origin.
    if (type !== JSON_TYPE && RUNS_SCRIPTS.test(String(type)))
      headers['content-security-policy'] ??= 'sandbox';
    // Shared caches know to keep out only when they see an Authorization.
    if (this.sender.caller && request.headers.authorization === undefined)
      headers['cache-control'] ??= 'private';
    Object.assign(headers, rules?.headers);
    if (rules?.corsOrigins) addCorsHeaders(headers, request, rules.corsOrigins);
  }

  /** Ending may close the connection, and a caller who is still sending would then lose the answer. */
  private endAfterUpload(content: PublishedResponse['body']): void {
    const { incoming, outgoing } = this.request;
    outgoing.flushHeaders();
    if (content) outgoing.write(content);
    const timer = setTimeout(() => outgoing.destroy(), LINGER_MS).unref();
    incoming.resume().once('close', () => {
      clearTimeout(timer);
      outgoing.end();
    });
  }
}
