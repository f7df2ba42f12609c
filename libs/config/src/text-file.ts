import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import iconv from 'iconv-lite';
import { formatSize } from './units.js';
import { codeOf, messageOf, UserError } from './user-error.js';

export interface TextFileOptions {
  /** The code page of a file that is not Unicode. A byte-order mark wins over it. */
  encoding?: string;
  maxBytes?: number;
  /** What to suggest, besides saving as UTF-8, for a file in a legacy code page. */
  legacyHint?: string;
}

const BYTE_ORDER_MARKS = [
  ['utf-32le', 'fffe0000'],
  ['utf-32be', '0000feff'],
  ['utf-16le', 'fffe'],
  ['utf-16be', 'feff'],
  ['utf-8', 'efbbbf'],
] as const;

const READ_FAILURES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

/** Reads a file as people save it: UTF-8 or UTF-16, with or without a BOM, with any line ending. */
export function readTextFile(path: string, options: TextFileOptions = {}): string {
  const { maxBytes = Infinity } = options;
  try {
    if (statSync(path).size > maxBytes) {
      throw new UserError(`${path} is larger than the limit of ${formatSize(maxBytes)}.`);
    }
    return decodeText(readFileSync(path), path, options);
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw new UserError(`Cannot read ${path}: ${READ_FAILURES[codeOf(error) ?? ''] ?? messageOf(error)}.`);
  }
}

export function decodeText(bytes: Buffer, name: string, options: TextFileOptions = {}): string {
  const encoding = markedEncoding(bytes) ?? options.encoding ?? unmarkedUtf16(bytes) ?? 'utf-8';
  if (!iconv.encodingExists(encoding)) {
    throw new UserError(`"${String(encoding)}" is not a known encoding. Try one such as windows-1252.`);
  }
  const text = iconv.decode(bytes, encoding).replace(/\r\n?/g, '\n');
  if (encoding === 'utf-8' && !isUtf8(bytes)) {
    throw new UserError(
      `${name}:${lineAt(text, text.indexOf('\uFFFD'))}: this is not UTF-8; it may be in a legacy code page. ` +
        `Save the file as UTF-8${options.legacyHint ? `, or ${options.legacyHint}` : ''}.`,
    );
  }
  return text;
}

/** The 1-based line of a position in a text. */
export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf('\n'); at !== -1 && at < offset; at = text.indexOf('\n', at + 1)) line++;
  return line;
}

function markedEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  return BYTE_ORDER_MARKS.find(([, mark]) => start.startsWith(mark))?.[0];
}

// Every format read here starts with an ASCII character, which UTF-16 pairs with a zero byte.
function unmarkedUtf16(bytes: Buffer): string | undefined {
  if (bytes[1] === 0) return 'utf-16le';
  return bytes[0] === 0 ? 'utf-16be' : undefined;
}
