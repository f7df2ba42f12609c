import { parse as parseContentType } from 'content-type';
import { shownName } from '#procedures';
import { ApiError } from '#http';
import { decodeBody } from './charsets.js';
import { invalidBody } from './read-body.js';

export interface Upload {
  bytes: Buffer;
  name: string | undefined;
  type: string;
  charset: string | undefined;
}

export type Field = [name: string, value: string | Upload];

interface Part {
  name: Buffer | string;
  bytes: Buffer;
  charset?: string;
  file?: Pick<Upload, 'name' | 'type'>;
}

type Reader = (body: Buffer, boundary: string | undefined, maxParts: number) => Part[] | Promise<Part[]>;

const tooMany = (maxParts: number) =>
  new ApiError('PayloadTooLarge', `The form has more than the limit of ${maxParts} parts.`);

const [PERCENT, PLUS, SPACE] = [0x25, 0x2b, 0x20];
/** The value of each byte that is a hexadecimal digit, and NaN for the others. */
const HEX_DIGITS = Array.from({ length: 256 }, (_, byte) => parseInt(String.fromCharCode(byte), 16));

/** To bytes, since the charset may be named further on. A `%` that begins no escape stands for itself. */
function unescaped(text: string): Buffer {
  const bytes = Buffer.from(text, 'latin1');
  const digitAt = (at: number) => HEX_DIGITS[bytes[at] ?? 0] as number;
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    const escaped = byte === PERCENT ? 16 * digitAt(at + 1) + digitAt(at + 2) : NaN;
    if (Number.isNaN(escaped)) bytes[length++] = byte === PLUS ? SPACE : byte;
    else {
      bytes[length++] = escaped;
      at += 2;
    }
  }
  return bytes.subarray(0, length);
}

const urlEncoded: Reader = (body, _boundary, maxParts) => {
  const pairs = body.toString('latin1').split('&', maxParts + 1);
  if (pairs.length > maxParts) throw tooMany(maxParts);
  return pairs.filter(Boolean).map((pair) => {
    const equals = pair.includes('=') ? pair.indexOf('=') : pair.length;
    return { name: unescaped(pair.slice(0, equals)), bytes: unescaped(pair.slice(equals + 1)) };
  });
};

const multipart: Reader = async (body, boundary, maxParts) => {
  if (!boundary) throw invalidBody('The Content-Type of a multipart form must name its boundary.');
  const { MaxPartsExceededError, MultipartParseError, parseMultipart } =
    await import('@remix-run/multipart-parser');
  const limits = { maxParts, maxFileSize: body.length, maxTotalSize: body.length };
  try {
    return [...parseMultipart(body, { boundary, ...limits })].map(
      ({ name, content, headers, isFile, filename }) => {
        if (name === undefined) throw invalidBody('A part of the form has no name.');
        const { type, parameters } = parseContentType(headers['content-type'] ?? 'text/plain');
        // Some browsers send the whole path.
        const file = isFile ? { name: filename?.replace(/^.*[/\\]/s, ''), type } : undefined;
        return { name, bytes: Buffer.concat(content), charset: parameters.charset, file };
      },
    );
  } catch (error) {
    if (error instanceof MaxPartsExceededError) throw tooMany(maxParts);
    if (error instanceof ApiError) throw error;
    const problem = error instanceof MultipartParseError ? error.message : "A part's headers are not UTF-8";
    throw invalidBody(`The body is not a valid multipart form. ${problem}.`);
  }
};

const READERS = new Map([
  ['application/x-www-form-urlencoded', urlEncoded],
  ['multipart/form-data', multipart],
]);

/** `curl -d` calls JSON a form, unless it is told otherwise. */
export const isForm = (body: Buffer, contentType = ''): boolean =>
  /^(application\/x-www-form-urlencoded|multipart\/form-data)\s*(;|$)/i.test(contentType) &&
  !/^(\xEF\xBB\xBF)?\s*[{[]/.test(body.toString('latin1', 0, 64));

/** A part's own charset counts first, then the field `_charset_` that browsers fill, then that of the whole. */
export async function readForm(body: Buffer, contentType: string, maxParts: number): Promise<Field[]> {
  const { type, parameters } = parseContentType(contentType);
  const parts = (await READERS.get(type)?.(body, parameters.boundary, maxParts)) ?? [];
  const named = parts.find(({ name }) => String(name) === '_charset_');
  const usual = named?.bytes.toString('latin1', 0, 40) || parameters.charset;

  return parts
    .filter((part) => part !== named)
    .map(({ name: written, bytes, charset, file }) => {
      const name = typeof written === 'string' ? written : decodeBody(written, usual, "A field's name");
      if (!file) return [name, decodeBody(bytes, charset ?? usual, shownName(name))];
      // That is how a browser says that no file was chosen.
      return [name, !file.name && bytes.length === 0 ? '' : { ...file, bytes, charset }];
    });
}
