import { maskTsql } from '#database';
import type { Atomicity } from '../../catalog/signature.js';
import { atomicityOf } from './atomicity.js';
import { selectsIn } from './selects.js';

export interface DeclaredParameter {
  name: string;
  /** As the text gives it, if it is a plain literal; otherwise `NULL`. */
  defaultLiteral?: string;
}

const LITERAL = /\s*(N?'(?:[^']|'')*'|0x[\da-f]*|[-+]?\$?[\d.]+(?:e[-+]?\d+)?)/iy;

export interface Header {
  /** The parameters by their names in lower case, without the `@`. */
  parameters: Map<string, DeclaredParameter>;
  /** The text after the parameters. */
  body: string;
  /** Whether the body runs other code, which could read a temp table that this text does not name. */
  runsOtherCode: boolean;
  atomicity: Atomicity;
  selects: string[];
  /** False only where the text has no way of sending a row. */
  mayReturnRows: boolean;
  hasForJson: boolean;
}

const EXEC_TARGET = /\bexec(?:ute)?\b\s*(?:@\S+?\s*=\s*)?([^\s;,.]*(?:\s*\.\s*[^\s;,.]*)*)/dgi;

/** Whether a body may call a routine of this name: by an `EXEC` of it, or by dynamic SQL while it has the name anywhere. */
export function mayCall(body: string, name: string): boolean {
  const hasName = (text: string) => text.toLowerCase().includes(name.toLowerCase());
  return [...maskTsql(body).matchAll(EXEC_TARGET)].some(({ indices }) => {
    const target = body.slice(...(indices?.[1] ?? [0]));
    return hasName(/^[(@]|sp_\w*exec/i.test(target) ? body : target);
  });
}

/** Reads a procedure's text. SQL Server's catalog does not say which T-SQL parameters have defaults. */
export function readHeader(definition: string): Header {
  const masked = maskTsql(definition);
  const parameters: Header['parameters'] = new Map();
  let current: DeclaredParameter | undefined;
  let previous = '';
  let bodyStart = masked.length;

  // RETURNS is no reserved word, but in a function it follows the parameters' brackets.
  const isReturns = (token: string, at: number) =>
    /^returns$/i.test(token) && masked.slice(0, at).trimEnd().endsWith(')');

  for (const { 0: token, index } of masked.matchAll(/[\p{L}\p{M}\d_@#$]+|[=?.]/gu)) {
    // In "@Count AS int", AS does not begin the body.
    if (
      (/^(as|with|for)$/i.test(token) || isReturns(token, index)) &&
      !previous.startsWith('@') &&
      previous !== '.'
    ) {
      bodyStart = index;
      break;
    }
    if (token.startsWith('@')) {
      current = { name: token.slice(1) };
      parameters.set(current.name.toLowerCase(), current);
    } else if (token === '=' && current) {
      LITERAL.lastIndex = index + 1;
      current.defaultLiteral = LITERAL.exec(definition)?.[1] ?? 'NULL';
    }
    previous = token;
  }
  const body = masked.slice(bodyStart);
  const runsOtherCode = /\bexec(ute)?\b/i.test(body);
  const selects = selectsIn(definition.slice(bodyStart), body);
  return {
    parameters,
    body: definition.slice(bodyStart),
    runsOtherCode,
    atomicity: atomicityOf(body),
    selects,
    mayReturnRows: selects.length > 0 || runsOtherCode || /\b(output|fetch)\b/i.test(body),
    hasForJson: /\bfor\s+json\b/i.test(body),
  };
}

/** The text of a literal's value, if it is a number or a string. */
export function constantIn(literal = ''): string | undefined {
  const [, number, quoted] = /^(?:\+?(-?[\d.]+)|N?'(.*)')$/is.exec(literal) ?? [];
  return number ?? quoted?.replaceAll("''", "'");
}
