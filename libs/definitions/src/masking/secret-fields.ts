import { unescape } from 'node:querystring';
import { MASK } from '../secrets/secret.js';

/** How a format writes a name and its value. The text may be cut short or malformed, so nothing is parsed whole. */
interface Notation {
  /** A character that every field has, so that a text without it need not be searched. */
  marker: string;
  /** Finds a field's name; what follows is its value. The bounds keep the search linear. */
  field: RegExp;
  nameOf(written: string): string;
  /** Where the value that starts at `from` ends. */
  endOf(text: string, from: number, written: string): number;
  /** What a mask is put between, if the value had no quotes. */
  quote: string;
}

function endOfMatch(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  return pattern.test(text) ? pattern.lastIndex : from;
}

const JSON_SCALAR = /"(?:[^"\\]|\\.)*"?|\\"(?:[^\\]|\\[^"])*(?:\\")?|[^,}\]\s]*/y;
const JSON_TOKEN = /"(?:[^"\\]|\\.)*"?|\\.|[[\]{}]/g;

function endOfJsonStructure(text: string, from: number): number {
  let depth = 0;
  JSON_TOKEN.lastIndex = from;
  for (let token = JSON_TOKEN.exec(text); token; token = JSON_TOKEN.exec(text)) {
    if (token[0] === '{' || token[0] === '[') depth++;
    else if ((token[0] === '}' || token[0] === ']') && --depth === 0) return JSON_TOKEN.lastIndex;
  }
  return text.length;
}

const json: Notation = {
  marker: '"',
  field: /"((?:[^"\\]|\\u[\da-fA-F]{4}){1,80})\\?"\s{0,20}:\s{0,20}(?=\S)/g,
  nameOf: (written) =>
    written.replace(/\\u(.{4})/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
  endOf: (text, from) =>
    text[from] === '{' || text[from] === '['
      ? endOfJsonStructure(text, from)
      : endOfMatch(JSON_SCALAR, text, from),
  quote: '"',
};

const CDATA = /\s*<!\[CDATA\[.*?(?:\]\]>|$)/sy;

const xml: Notation = {
  marker: '<',
  field: /<((?:[\w.-]{1,40}:)?[\p{L}\d_.-]{1,80})(?:\s[^<>]{0,400})?(?<!\/)>/gu,
  nameOf: (written) => written.slice(written.indexOf(':') + 1),
  endOf(text, from, written) {
    const closing = text.indexOf(`</${written}>`, endOfMatch(CDATA, text, from));
    return closing === -1 ? text.length : closing;
  },
  quote: '',
};

const PAIR_VALUE = /"[^"]*"?|'[^']*'?|[^&\s"'<>]*/y;

/** A query, a form, a cookie or an XML attribute. */
const pairs: Notation = {
  marker: '=',
  field: /(?:^|[?&;\s])([\p{L}\d_.%+[\]-]{1,80})=/gu,
  // Of `user[password]`, the last part.
  nameOf: (written) => unescape(written.replaceAll('+', ' ')).split(/[[\]]/).findLast(Boolean) ?? '',
  endOf: (text, from) => endOfMatch(PAIR_VALUE, text, from),
  quote: '',
};

/** What is to stand for a value, given with any quotes that it has, and the quote that a text needs there. */
type Replace = (value: string, quote: string) => string;

const withMask: Replace = (_, quote) => quote + MASK + quote;

function maskIn(
  notation: Notation,
  text: string,
  isSecret: (name: string) => boolean,
  replace: Replace,
): string {
  const { field } = notation;
  let masked = '';
  let copied = 0;
  field.lastIndex = 0;
  for (let match = field.exec(text); match; match = field.exec(text)) {
    const [, written = ''] = match;
    if (!isSecret(notation.nameOf(written))) continue;
    const value = text.slice(field.lastIndex, notation.endOf(text, field.lastIndex, written));
    if (!value.trim()) continue;
    const quote = /^(\\?"|')/.exec(value)?.[0] ?? notation.quote;
    masked += text.slice(copied, field.lastIndex) + replace(value, quote);
    copied = field.lastIndex += value.length;
  }
  return masked + text.slice(copied);
}

/** Masks the values of secret names in JSON, XML and `name=value` pairs, with all that is nested in them. */
export function maskFields(text: string, isSecret: (name: string) => boolean, replace = withMask): string {
  for (const notation of [json, xml, pairs])
    if (text.includes(notation.marker)) text = maskIn(notation, text, isSecret, replace);
  return text;
}
