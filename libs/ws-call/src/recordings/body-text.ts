import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';

const TEXT_TYPE = /^text\/|json|xml|csv|urlencoded/i;

export const isPlainText = (bytes: Buffer): boolean => isUtf8(bytes) && !bytes.includes(0);

/** One in which the body's ASCII can be changed, and every other byte kept. Undefined for a body that is not text. */
function encodingOf(bytes: Buffer, contentType: string): string | undefined {
  if (isPlainText(bytes)) return 'utf-8';
  const isText = TEXT_TYPE.test(contentType);
  const start = bytes.toString('hex', 0, 2);
  if (bytes.length % 2 === 0 && (start === 'fffe' || (isText && start.endsWith('00')))) return 'utf-16le';
  if (bytes.length % 2 === 0 && (start === 'feff' || (isText && start.startsWith('00')))) return 'utf-16be';
  return isText && !bytes.includes(0) ? 'latin1' : undefined;
}

/** The body with its text changed, in the encoding that it had. Undefined if it is not text. */
export function mapText(
  bytes: Buffer,
  contentType: string,
  change: (text: string) => string,
): Buffer | undefined {
  const encoding = encodingOf(bytes, contentType);
  if (!encoding) return undefined;
  const text = iconv.decode(bytes, encoding, { stripBOM: false });
  const changed = change(text);
  return changed === text ? bytes : iconv.encode(changed, encoding);
}
