import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import { brotliDecompress, gunzip, inflate } from 'node:zlib';
import { parse as parseContentType } from 'content-type';
import iconv from 'iconv-lite';
import { codeOf, formatSize } from '#config';
import { ApiError } from '#domain';

const DECOMPRESSORS = new Map<
  string,
  (bytes: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>
>([
  ['gzip', promisify(gunzip)],
  ['deflate', promisify(inflate)],
  ['br', promisify(brotliDecompress)],
]);

export const invalidBody = (message: string, status?: number) =>
  new ApiError('InvalidRequestBody', message, { status });

const tooLarge = (maxBytes: number) =>
  new ApiError('PayloadTooLarge', `The body is larger than the limit of ${formatSize(maxBytes)}.`);

export const hasBody = ({ headers }: IncomingMessage): boolean =>
  headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;

/** The body, decompressed. The limit holds both before and after that. */
export async function readBytes(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  if (Number(request.headers['content-length']) > maxBytes) throw tooLarge(maxBytes);
  const coding = request.headers['content-encoding']?.toLowerCase() || 'identity';
  if (coding === 'identity') return collect(request, maxBytes);

  const decompress = DECOMPRESSORS.get(coding);
  if (!decompress)
    throw invalidBody(`The Content-Encoding must be one of ${[...DECOMPRESSORS.keys()].join(', ')}.`, 415);
  return decompress(await collect(request, maxBytes), { maxOutputLength: maxBytes }).catch(
    (error: unknown) => {
      throw codeOf(error) === 'ERR_BUFFER_TOO_LARGE'
        ? tooLarge(maxBytes)
        : invalidBody(`The body is not valid ${coding}.`);
    },
  );
}

/** Iterating over the request would destroy it at the limit, and the refusal with it. */
function collect(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let length = 0;
    const cutOff = () => {
      if (!request.readableEnded) reject(invalidBody('The body was cut off.'));
    };
    const keep = (chunk: Buffer) => {
      length += chunk.length;
      chunks.push(chunk);
      if (length <= maxBytes) return;
      chunks.length = 0;
      request.off('data', keep);
      reject(tooLarge(maxBytes));
    };
    if (request.destroyed) cutOff();
    request.on('data', keep).on('close', cutOff);
    request.on('end', () => resolve(Buffer.concat(chunks)));
  });
}

/** By the charset in the Content-Type, or as UTF-8. Bytes that mean nothing in it are refused, never replaced. */
export function decodeBody(bytes: Buffer, contentType = ''): string {
  const charset = (contentType.includes(';') && parseContentType(contentType).parameters.charset) || 'utf-8';
  if (/^utf-?8$/i.test(charset)) {
    if (!isUtf8(bytes))
      throw invalidBody('The body is not valid UTF-8. Name its charset in the Content-Type.');
    return bytes.toString().replace(/^\uFEFF/, '');
  }
  if (!isCharset(charset)) throw invalidBody(`The charset ${charset.slice(0, 40)} is not known.`, 415);

  const text = iconv.decode(bytes, charset);
  // UTF-16 can spell the replacement character itself, and its decoder drops an odd byte in silence.
  const isBroken = /^(utf-?16|ucs-?2)/i.test(charset)
    ? bytes.length % 2 === 1 || !text.isWellFormed()
    : text.includes('\uFFFD');
  if (isBroken) throw invalidBody(`The body is not valid ${charset}.`);
  return text;
}

/** iconv-lite also knows ways of writing bytes as text, which are no charsets. */
export const isCharset = (name: string): boolean =>
  /^[\w.:-]{1,40}$/.test(name) && iconv.encodingExists(name) && !/base64|hex|internal/i.test(name);
