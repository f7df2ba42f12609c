import pg from 'pg';
import { UserError } from '#config';
import type { ScriptPart } from '../engine/engine.js';
import { placesFrom, type SqlStep } from '../engine/script.js';
import { JoinedText, lineCounter } from '../scripts/joined-text.js';
import { endOfDoubled } from '../scripts/mask.js';
import { maskPostgres } from './statements.js';

type Variables = ReadonlyMap<string, string>;

const REFERENCE = /:(['"]?)([\p{L}\d_]+)\1/uy;
const ESCAPES: Record<string, string> = { n: '\n', t: '\t', r: '\r', b: '\b', f: '\f' };

/** What `:name`, `:'name'` or `:"name"` stands for. As in psql, one that is not set is ordinary text. */
function referenceAt(
  text: string,
  at: number,
  variables: Variables,
): { value: string; end: number } | undefined {
  REFERENCE.lastIndex = at;
  const [whole = '', quote, name = ''] = REFERENCE.exec(text) ?? [];
  const value = variables.get(name);
  if (value === undefined) return undefined;
  const end = at + whole.length;
  if (quote === "'") return { value: pg.escapeLiteral(value), end };
  return { value: quote ? pg.escapeIdentifier(value) : value, end };
}

/** A statement of the named script, with the variables outside its strings and comments filled in. */
export function fillStatement({ sql, line }: ScriptPart, name: string, variables: Variables): SqlStep {
  if (variables.size === 0 || !sql.includes(':')) return { sql, placeOf: placesFrom(name, line) };
  const joined = new JoinedText();
  const lineOf = lineCounter(sql, line);
  let copied = 0;
  for (const { 0: colons, index } of maskPostgres(sql).matchAll(/::?/g)) {
    const reference = colons === ':' && referenceAt(sql, index, variables);
    if (!reference) continue;
    joined.add(sql.slice(copied, index), name, lineOf(copied));
    joined.add(reference.value, name, lineOf(index), { isValue: true });
    copied = reference.end;
  }
  joined.add(sql.slice(copied), name, lineOf(copied));
  return { sql: joined.text, placeOf: (at) => joined.placeOf(at) };
}

function singleQuoted(text: string, from: number): { value: string; end: number } {
  const marks = /''|'|\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|(.))/gs;
  marks.lastIndex = from;
  let value = '';
  for (let at = from, mark = marks.exec(text); mark; at = marks.lastIndex, mark = marks.exec(text)) {
    const [whole, octal, hex, letter = "'"] = mark;
    value += text.slice(at, mark.index);
    if (whole === "'") return { value, end: marks.lastIndex };
    const digits = octal ?? hex;
    value += digits ? String.fromCharCode(parseInt(digits, octal ? 8 : 16)) : (ESCAPES[letter] ?? letter);
  }
  throw new UserError('a quote is not closed.');
}

function pieceAt(text: string, at: number, variables: Variables): { value: string; end: number } {
  const first = text.charAt(at);
  if (first === '`')
    throw new UserError('a shell command in backquotes is not run. Give its result with --var.');
  if (first === '\\')
    throw new UserError(
      'a backslash begins another command. Give each its own line, and write paths with /.',
    );
  if (first === "'") return singleQuoted(text, at + 1);
  const end = first === '"' ? endOfDoubled(text, '"', at + 1) : at + 1;
  return referenceAt(text, at, variables) ?? { value: text.slice(at, end), end };
}

/** The arguments of one of psql's commands. Single quotes are taken off, and double ones stay. */
export function splitArguments(text: string, variables: Variables): string[] {
  const all: string[] = [];
  for (let at = 0; at < text.length; at++) {
    const start = at;
    let argument = '';
    while (/\S/.test(text.charAt(at))) {
      const { value, end } = pieceAt(text, at, variables);
      argument += value;
      at = end;
    }
    if (at > start) all.push(argument);
  }
  return all;
}
