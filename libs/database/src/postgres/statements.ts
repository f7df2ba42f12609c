import type { ScriptPart } from '../engine/engine.js';
import { ScriptError } from '../engine/script.js';
import { lineCounter } from '../scripts/joined-text.js';
import { endOf, endOfBlockComment, endOfDoubled, maskSql } from '../scripts/mask.js';

/** A statement, or one of psql's commands with its backslash. */
export interface PsqlPart extends ScriptPart {
  /** The rows that follow a copy from stdin. */
  data?: { text: string; line: number };
  /** Of a command: whether the statement before it has had no semicolon. */
  interrupts?: boolean;
}

const OPENING = /--|\/\*|(?<![\p{L}\d_$])(?:[eE]'|\$(?:[\p{L}_][\p{L}\d_]*)?\$)|['"]/u;
const TOKEN = new RegExp(String.raw`(${OPENING.source})|[;()\\]|\b(?:begin|case|end)\b`, 'giu');

function endOfEscapeString(text: string, from: number): number {
  for (let at = from; at < text.length; at++) {
    if (text[at] === '\\' || (text[at] === "'" && text[at + 1] === "'")) at++;
    else if (text[at] === "'") return at + 1;
  }
  return text.length;
}

function endOfEnclosed(text: string, opener: string, from: number): number {
  if (opener === '--') return endOf(text, '\n', from, 0);
  if (opener === '/*') return endOfBlockComment(text, from) ?? text.length;
  if (opener.startsWith('$')) return endOf(text, opener, from);
  return opener.length === 2 ? endOfEscapeString(text, from) : endOfDoubled(text, opener, from);
}

/** SQL with its comments, strings and quoted names blanked out, every position kept. */
export const maskPostgres = (text: string): string =>
  maskSql(text, OPENING, (opener, from) => endOfEnclosed(text, opener, from));

/** Passes over space and comments, but not an unclosed comment, which the server gets to refuse. */
function skipBlank(text: string, from: number): number {
  for (let at = from; ;) {
    let next: number | undefined;
    if (text.startsWith('--', at)) next = endOf(text, '\n', at);
    else if (text.startsWith('/*', at)) next = endOfBlockComment(text, at + 2);
    else if (/\s/.test(text.charAt(at))) next = at + 1;
    if (next === undefined) return at;
    at = next;
  }
}

/** The position of the semicolon or the backslash that ends a statement, or the end of the text. */
function endOfStatement(text: string, from: number): number {
  // A semicolon does not end the statement inside brackets (a rule) or BEGIN ATOMIC ... END (a function).
  let brackets = 0;
  let blocks = 0;
  TOKEN.lastIndex = from;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const [token, opener] = [match[0].toLowerCase(), match[1]];
    if (opener) TOKEN.lastIndex = endOfEnclosed(text, opener, TOKEN.lastIndex);
    else if (token === '\\' || (token === ';' && brackets <= 0 && blocks === 0)) return match.index;
    else if (token === '(') brackets++;
    else if (token === ')') brackets--;
    else if (token === 'begin') {
      const next = skipBlank(text, TOKEN.lastIndex);
      if (/^atomic\b/i.test(text.slice(next, next + 7))) blocks++;
    } else if (blocks > 0 && token === 'case') blocks++;
    else if (blocks > 0 && token === 'end') blocks--;
  }
  return text.length;
}

const readsStdin = (sql: string) =>
  /^\\?copy\b/i.test(sql) && /^\\?copy\b(?!\s*\().*?\bfrom\s+stdin\b/is.test(maskPostgres(sql));

/** The rows begin on the line after the statement, and are not SQL: only a line of `\.` ends them. */
function findRows(text: string, from: number, line: number): { start: number; end: number; next: number } {
  const lineEnd = endOf(text, '\n', from, 0);
  if (maskPostgres(text.slice(from, lineEnd)).trim())
    throw new ScriptError(
      'the rows of a COPY begin on the next line. Move what follows it to after them.',
      line,
    );
  const closer = /\n\\\.\r?(?:\n|$)/g;
  closer.lastIndex = lineEnd;
  const closed = closer.exec(text);
  if (!closed)
    throw new ScriptError(
      'the rows of this COPY never end. Unless the file is cut off, end them with a line that has only \\. on it.',
      line,
    );
  return { start: lineEnd + 1, end: closed.index + 1, next: closer.lastIndex };
}

/** Splits a script as psql does. Statements go one by one, so that an error with no position still has a line. */
export function splitStatements(text: string): PsqlPart[] {
  const parts: PsqlPart[] = [];
  const lineOf = lineCounter(text);
  let unfinished = false;
  for (let at = skipBlank(text, 0); at < text.length; at = skipBlank(text, at)) {
    const isCommand = text[at] === '\\';
    const end = isCommand ? endOf(text, '\n', at, 0) : endOfStatement(text, at);
    const part: PsqlPart = { sql: text.slice(at, end), line: lineOf(at) };
    if (unfinished) part.interrupts = true;
    if (part.sql) parts.push(part);
    unfinished = text[end] === '\\';
    at = text[end] === ';' ? end + 1 : end;

    if (!unfinished && readsStdin(part.sql)) {
      const rows = findRows(text, at, part.line);
      part.data = { text: text.slice(rows.start, rows.end), line: lineOf(rows.start) };
      at = rows.next;
    }
  }
  return parts;
}
