import { isUtf8 } from 'node:buffer';
import { parse as parseContentType } from 'content-type';
import iconv from 'iconv-lite';
import { BodyBuffer } from './body-buffer.js';
import { UnreadableReply } from './unreadable-reply.js';

const SLICE_BYTES = 2 ** 18;

const BYTE_ORDER_MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

function charsetOf(bytes: Buffer, contentType: string): string {
  const start = bytes.toString('hex', 0, 3);
  return (
    BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))?.[1] ??
    (parseContentType(contentType).parameters.charset || undefined) ??
    // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    /^<\?xml[^>]*encoding=["'](?!utf-16)([\w-]+)/i.exec(bytes.toString('latin1', 0, 200))?.[1] ??
    (isUtf8(bytes) ? 'utf-8' : 'windows-1252')
  );
}

/** A body with its charset. Every form of its text is without the byte order mark. */
export class EncodedText {
  private readonly charset: string;

  /** Throws an `UnreadableReply` if the charset is not known. */
  constructor(
    private readonly bytes: Buffer,
    contentType: string,
  ) {
    this.charset = charsetOf(bytes, contentType);
    if (!iconv.encodingExists(this.charset))
      throw new UnreadableReply(`The reply's charset, ${String(this.charset)}, is not known.`);
  }

  whole(): string {
    return iconv.decode(this.bytes, this.charset).toWellFormed();
  }

  *slices(): Generator<string, undefined> {
    const { bytes } = this;
    if (bytes.length <= SLICE_BYTES) {
      yield this.whole();
      return;
    }
    const decoder = iconv.getDecoder(this.charset);
    for (let at = 0; at < bytes.length; at += SLICE_BYTES)
      yield decoder.write(bytes.subarray(at, at + SLICE_BYTES));
    yield decoder.end() ?? '';
  }

  /** Not a copy, if the body is UTF-8 already. */
  utf8(): Buffer {
    const { bytes } = this;
    if (/^utf-?8$/i.test(this.charset))
      return bytes.subarray(bytes.toString('hex', 0, 3) === 'efbbbf' ? 3 : 0);
    const converted = new BodyBuffer(3 * bytes.length);
    let held = '';
    for (const slice of this.slices()) {
      // UTF-16 may be sliced between the halves of a surrogate pair.
      const text = held + slice;
      held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
      converted.add(Buffer.from(text.slice(0, text.length - held.length)));
    }
    converted.add(Buffer.from(held));
    return converted.bytes();
  }
}
