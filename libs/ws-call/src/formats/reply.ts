import type { Readable, Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from 'node:zlib';
import { formatSize, messageOf } from '#config';
import { CallFailure } from './errors.js';
import { BodyBuffer } from './reading/body-buffer.js';
import { EncodedText } from './reading/encoded-text.js';

const hasZlibHeader = (bytes: Buffer) =>
  bytes.length > 1 && (bytes.readUInt8(0) & 0x0f) === 8 && bytes.readUInt16BE(0) % 31 === 0;
const DECOMPRESSORS = new Map<string, (bytes: Buffer) => Transform>([
  ['gzip', () => createGunzip()],
  ['x-gzip', () => createGunzip()],
  // Some servers leave out the zlib wrapper that the standard asks for.
  ['deflate', (bytes) => (hasZlibHeader(bytes) ? createInflate() : createInflateRaw())],
  ['br', () => createBrotliDecompress()],
]);

export const tooLarge = (maxBytes: number, status: number): CallFailure =>
  new CallFailure(
    `The reply is larger than the limit of ${formatSize(maxBytes)} (PROCGATE_MAX_REPLY_SIZE).`,
    'final',
    status,
  );

/** All that a decompressing stream gives. It is stopped at the limit. */
export async function readLimited(
  stream: Readable,
  maxBytes: number,
  status: number,
  onChunk?: (chunk: Buffer) => void,
): Promise<Buffer> {
  const body = new BodyBuffer(maxBytes);
  for await (const chunk of stream as AsyncIterable<Buffer>) {
    if (body.length + chunk.length > maxBytes) throw tooLarge(maxBytes, status);
    onChunk?.(chunk);
    body.add(chunk);
  }
  return body.bytes();
}

/** A whole reply, decompressed. */
export class Reply {
  private encoded: EncodedText | undefined;
  private decoded: string | undefined;

  private constructor(
    readonly status: number,
    /** By lower-case name, with repeated ones joined. */
    readonly headers: Record<string, string>,
    readonly body: Buffer,
    /** The limit on a reply's size, which holds for a file that is packed in the body too. */
    readonly maxBytes: number,
  ) {}

  static async of(
    status: number,
    headers: Record<string, string>,
    body: Buffer,
    maxBytes: number,
  ): Promise<Reply> {
    const encodings =
      body.length > 0 ? (headers['content-encoding']?.toLowerCase().match(/[^\s,]+/g) ?? []) : [];
    const failure = (message: string) => new CallFailure(message, 'final', status);
    if (encodings.length > 5) throw failure('The reply has too many layers of Content-Encoding.');
    for (const encoding of encodings.toReversed()) {
      if (/^(identity|none|utf-?8)$/.test(encoding)) continue;
      const decompressor = DECOMPRESSORS.get(encoding);
      if (!decompressor)
        throw failure(`The reply's Content-Encoding, ${encoding}, is not gzip, deflate or br.`);
      body = await readLimited(decompressor(body).end(body), maxBytes, status).catch((error: unknown) => {
        if (error instanceof CallFailure) throw error;
        throw failure(
          `The reply says that it is ${encoding}, but cannot be decompressed: ${messageOf(error)}.`,
        );
      });
    }
    return new Reply(status, headers, body, maxBytes);
  }

  withBody(body: Buffer, contentType: string): Reply {
    return new Reply(this.status, { ...this.headers, 'content-type': contentType }, body, this.maxBytes);
  }

  header(name: string): string | undefined {
    return this.headers[name];
  }

  /** Decodes nothing yet. Throws a `CallFailure` if the charset is not known. */
  encodedText(): EncodedText {
    try {
      return (this.encoded ??= new EncodedText(this.body, this.header('content-type') ?? ''));
    } catch (error) {
      throw new CallFailure(messageOf(error), 'final', this.status);
    }
  }

  /** The text, without its byte order mark. It is decoded in one go, so ask only if the whole is needed. */
  text(): string {
    return (this.decoded ??= this.encodedText().whole());
  }
}
