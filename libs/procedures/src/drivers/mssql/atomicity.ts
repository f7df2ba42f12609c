import type { Atomicity } from '../../catalog/signature.js';

/** A quoted name or a string is masked as question marks. */
const TOKEN = /[\p{L}\p{M}\d_@#$]+|\?+|[();.]/gu;
const WRITES =
  /^(insert|update|delete|merge|into|truncate|create|alter|drop|grant|revoke|deny|enable|disable|send|receive|dialog|conversation|writetext|updatetext)$/;
/** What these statements do, or in which order, the text does not show. */
const OPAQUE =
  /^(exec|execute|goto|save|openquery|openrowset|opendatasource|dbcc|backup|restore|kill|reconfigure)$/;
const BEFORE_TARGET = /^(into|from|table|if|exists)$/;
/** A variable or a local temp table, which ends with the call. */
const TEMPORARY_TARGET = /^(@|#(?!#))/;
const TRANSACTION = /^(tran|transaction|distributed)$/;
const BEGINS_STATEMENT = /^(select|set|if|begin|declare|return|print|open|fetch|raiserror|throw|waitfor|;)$/;

function writesAt(tokens: string[], at: number): boolean {
  const [previous, token = ''] = [tokens[at - 1], tokens[at]];
  if (!WRITES.test(token)) return false;
  // These words continue a statement that has been counted.
  if (previous === 'then' || (token === 'into' && (previous === 'insert' || previous === 'merge')))
    return false;
  const target = tokens.slice(at + 1, at + 5).find((next) => !BEFORE_TARGET.test(next));
  return !TEMPORARY_TARGET.test(target ?? '');
}

const beginsTransaction = (tokens: string[], at: number) =>
  tokens[at] === 'begin' && TRANSACTION.test(tokens[at + 1] ?? '');

/** Whether what follows this token may run outside the transaction. `ROLLBACK; RETURN` lets nothing follow. */
function endsTransaction(tokens: string[], at: number): boolean {
  if (tokens[at] !== 'rollback') return tokens[at] === 'commit' || tokens[at] === 'catch';
  let next = at + 1;
  if (TRANSACTION.test(tokens[next] ?? '')) next++;
  // Without the semicolon, THROW would name a savepoint.
  return tokens[next] === ';' ? !/^(return|throw)$/.test(tokens[next + 1] ?? '') : tokens[next] !== 'return';
}

/** Every write stands between the one `BEGIN TRANSACTION` and its end, and no loop leads back across either. */
function isOneTransaction(tokens: string[]): boolean {
  let state: 'before' | 'inside' | 'after' = 'before';
  const blocks: string[] = [];
  /** How many blocks are around the outermost loop. A loop with no block of its own is taken to go on. */
  let loopDepth: number | undefined;
  for (const [at, token] of tokens.entries()) {
    if (beginsTransaction(tokens, at)) {
      if (state !== 'before' || loopDepth !== undefined) return false;
      state = 'inside';
      continue;
    }
    if (endsTransaction(tokens, at)) {
      if (state === 'inside' && loopDepth !== undefined) return false;
      state = 'after';
    }
    if (state !== 'inside' && writesAt(tokens, at)) return false;
    if (token === 'while') loopDepth ??= blocks.length;
    if (token === 'begin' || token === 'case') blocks.push(token);
    if (token === 'end' && blocks.pop() === 'begin' && blocks.length === loopDepth) {
      // END TRY and END ELSE go on with the same statement.
      if (tokens[at + 1] !== 'try' && tokens[at + 1] !== 'else') loopDepth = undefined;
    }
  }
  return true;
}

/** Nothing after the statement that begins at `start` reads a table or calls a function, and so could lose a deadlock. */
function isLastToLock(tokens: string[], start: number): boolean {
  /** The word that begins other statements, but comes once in this one. */
  let own = { insert: 'select', update: 'set' }[tokens[start] ?? ''];
  let depth = 0;
  for (let at = start + 1; at < tokens.length; at++) {
    const token = tokens[at] ?? '';
    if (token === '(' || token === ')') depth += token === '(' ? 1 : -1;
    else if (depth > 0) continue;
    else if (token === own || token === 'values') own = undefined;
    else if (BEGINS_STATEMENT.test(token)) return !tokens.includes('from', at) && !tokens.includes('.', at);
  }
  return true;
}

/** Reads a procedure's body, without its comments and quotes. Whatever is in doubt gives `none`. */
export function atomicityOf(masked: string): Atomicity {
  const tokens: string[] = masked.toLowerCase().match(TOKEN) ?? [];
  if (tokens.some((token) => OPAQUE.test(token))) return 'none';
  const [first, second] = [...tokens.keys()].filter((at) => writesAt(tokens, at));
  if (first === undefined) return 'call';
  if (tokens.some((_, at) => beginsTransaction(tokens, at)))
    return isOneTransaction(tokens) ? 'transaction' : 'none';
  return second === undefined && !tokens.includes('while') && isLastToLock(tokens, first)
    ? 'statement'
    : 'none';
}
