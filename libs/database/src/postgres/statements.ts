import { lineAt } from '#config';
import type { ScriptPart } from '../engine.js';
import { endOf, endOfDoubled, maskSql } from '../mask.js';

const OPENING = /--|\/\*|(?<![\p{L}\d_$])(?:[eE]'|\$(?:[\p{L}_][\p{L}\d_]*)?\$)|['"]/u;

function endOfEscapeString(text: string, from: number): number {
  for (let at = from; at < text.length; at++) {
    if (text[at] === '\\' || (text[at] === "'" && text[at + 1] === "'")) at++;
    else if (text[at] === "'") return at + 1;
  }
  return text.length;
}

function mask(text: string): string {
  return maskSql(text, OPENING, (opener, from) => {
    if (opener.startsWith('$')) return endOf(text, opener, from);
    return opener.length === 2 ? endOfEscapeString(text, from) : endOfDoubled(text, opener, from);
  });
}

/** Splits a script at its semicolons, so that an error with no position still has a line. */
export function splitStatements(text: string): ScriptPart[] {
  const masked = mask(text);
  const parts: ScriptPart[] = [];
  let start = 0;
  let counted = { offset: 0, line: 1 };
  const endPart = (end: number) => {
    const offset = start + masked.slice(start, end).search(/\S/);
    if (offset >= start) {
      counted = { offset, line: counted.line + lineAt(text.slice(counted.offset, offset), Infinity) - 1 };
      parts.push({ sql: text.slice(offset, end), line: counted.line });
    }
    start = end + 1;
  };

  // A semicolon does not end the statement inside brackets (a rule) or BEGIN ATOMIC ... END (a function).
  let brackets = 0;
  let blocks = 0;
  for (const { 0: token, index } of masked.matchAll(/[;()]|\b(?:begin\s+atomic|case|end)\b/gi)) {
    if (token === '(') brackets++;
    else if (token === ')') brackets--;
    else if (/^begin/i.test(token) || (blocks > 0 && /^case/i.test(token))) blocks++;
    else if (blocks > 0 && /^end/i.test(token)) blocks--;
    else if (token === ';' && brackets <= 0 && blocks === 0) endPart(index);
  }
  endPart(text.length);
  return parts;
}
