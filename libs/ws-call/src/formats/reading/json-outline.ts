import { byteOf } from './bytes.js';
import type { Outline } from './outline.js';

/** Of each object and list: the offset past its end, and the entry that follows all that is in it. */
export const [END, NEXT] = [0, 1];
export const FIELDS = 2;

export const QUOTE = byteOf('"');
export const BACKSLASH = byteOf('\\');
export const COMMA = byteOf(',');
export const OPEN_OBJECT = byteOf('{');
export const CLOSE_OBJECT = byteOf('}');
export const OPEN_LIST = byteOf('[');
export const CLOSE_LIST = byteOf(']');
const COLON = byteOf(':');
const MINUS = byteOf('-');
const PLUS = byteOf('+');
const DOT = byteOf('.');
const ZERO = byteOf('0');
const NINE = byteOf('9');
const EXPONENTS = Array.from('eE', byteOf);
const ESCAPES = new Set(Array.from('"\\/bfnrt', byteOf));
const KEYWORDS = ['true', 'false', 'null'].map((word) => Buffer.from(word));
const PAST_END = -1;

export const isSpace = (byte: number | undefined): boolean =>
  byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;

/** Each of the methods that read a value gives false if none begins here. */
class JsonScanner {
  private at = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly outline: Outline,
  ) {}

  document(): void {
    if (!this.value()) throw this.expected('JSON value expected');
    if (this.at < this.bytes.length) throw this.expected('Expected end of input');
  }

  private get byte(): number {
    return this.at < this.bytes.length ? (this.bytes[this.at] as number) : PAST_END;
  }

  private value(): boolean {
    this.skipSpace();
    const isValue = this.string() || this.number() || this.structure() || this.keyword();
    this.skipSpace();
    return isValue;
  }

  private structure(): boolean {
    const isObject = this.byte === OPEN_OBJECT;
    if (!isObject && this.byte !== OPEN_LIST) return false;
    const { outline } = this;
    const entry = outline.add();
    const close = isObject ? CLOSE_OBJECT : CLOSE_LIST;
    this.at++;
    this.skipSpace();
    for (let isFirst = true; this.byte !== close && this.byte !== PAST_END; isFirst = false) {
      if (!isFirst && !this.skip(COMMA)) throw this.expected("Comma ',' expected after value");
      if (isObject) this.key();
      if (this.value()) continue;
      throw isObject ? this.error("Object value expected after ':'") : this.expected('Array item expected');
    }
    if (!this.skip(close))
      throw this.expected(
        isObject
          ? "Quoted object key or end of object '}' expected"
          : "Array item or end of array ']' expected",
      );
    outline.set(entry, END, this.at);
    outline.set(entry, NEXT, outline.count);
    return true;
  }

  private key(): void {
    this.skipSpace();
    if (!this.string()) throw this.expected('Quoted object key expected');
    this.skipSpace();
    if (!this.skip(COLON)) throw this.expected("Colon ':' expected after property name");
  }

  private string(): boolean {
    if (!this.skip(QUOTE)) return false;
    const { bytes } = this;
    for (let { at } = this; at < bytes.length; at++) {
      const byte = bytes[at] as number;
      if (byte === QUOTE) {
        this.at = at + 1;
        return true;
      }
      if (byte === BACKSLASH) at += this.escapeLength(at) - 1;
      else if (byte < 0x20) throw this.error(`Invalid character '${this.textAt(at, 1)}'`, at);
    }
    this.at = bytes.length;
    throw this.expected(`End of string '"' expected`);
  }

  private escapeLength(at: number): number {
    const letter = this.bytes[at + 1] ?? PAST_END;
    if (ESCAPES.has(letter)) return 2;
    if (letter !== byteOf('u')) throw this.error(`Invalid escape character '${this.textAt(at, 2)}'`, at);
    if (/^[\da-f]{4}$/i.test(this.bytes.toString('latin1', at + 2, at + 6))) return 6;
    throw this.error(`Invalid unicode character '${this.textAt(at, 6)}'`, at);
  }

  private number(): boolean {
    const start = this.at;
    if (!this.skip(MINUS) && !this.isAtDigit) return false;
    if (!this.skip(ZERO)) this.digits(start);
    if (this.skip(DOT)) this.digits(start);
    if (EXPONENTS.includes(this.byte)) {
      this.at++;
      if (!this.skip(MINUS)) this.skip(PLUS);
      this.digits(start);
    }
    return true;
  }

  private get isAtDigit(): boolean {
    return this.byte >= ZERO && this.byte <= NINE;
  }

  private digits(start: number): void {
    const first = this.at;
    while (this.isAtDigit) this.at++;
    if (this.at === first)
      throw this.expected(
        `Invalid number '${this.bytes.toString('latin1', start, first)}', expecting a digit`,
      );
  }

  private keyword(): boolean {
    const { bytes, at } = this;
    const word = KEYWORDS.find((one) => one[0] === bytes[at]);
    if (!word) return false;
    for (let letter = 1; letter < word.length; letter++)
      if (word[letter] !== bytes[at + letter]) return false;
    this.at += word.length;
    return true;
  }

  private skip(byte: number): boolean {
    if (this.byte !== byte) return false;
    this.at++;
    return true;
  }

  private skipSpace(): void {
    while (isSpace(this.byte)) this.at++;
  }

  private textAt(at: number, length: number): string {
    return this.bytes.toString('utf8', at, at + 4 * length).slice(0, length);
  }

  private expected(what: string): SyntaxError {
    const found = this.textAt(this.at, 1);
    return this.error(`${what} ${found ? `but got '${found}'` : 'but reached end of input'}`);
  }

  /** The position counts characters, as an editor does. */
  private error(what: string, at = this.at): SyntaxError {
    return new SyntaxError(`${what} at position ${this.bytes.toString('utf8', 0, at).length}`);
  }
}

/** Checks UTF-8 JSON, and writes its objects and lists over what the outline had. Throws a `SyntaxError`. */
export function outlineJson(bytes: Buffer, outline: Outline): void {
  outline.count = 0;
  new JsonScanner(bytes, outline).document();
}
