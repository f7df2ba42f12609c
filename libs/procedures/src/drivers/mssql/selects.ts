const TOKEN = /[\p{L}\p{M}\d_@#$]+|[();]/gu;
const BEGINS_STATEMENT =
  /^(select|insert|update|delete|merge|set|if|while|begin|return|exec|execute|declare|fetch|open|print|raiserror|throw|;)$/;
/** After these a SELECT goes on with another, or defines a cursor. */
const CONTINUES = /^(union|all|except|intersect|for)$/;
const ASSIGNS =
  /^select(\s+(distinct|all))?(\s+top\s*(\d+|\([^()]*\)))?\s*@[\p{L}\p{M}\d_@#$]+\s*[-+*/%&|^]?=/iu;

/**
 * The statements of a procedure's body that send rows to its caller, as far as the text shows: not subqueries,
 * assignments, `INSERT … SELECT` or `SELECT … INTO`. `masked` is the text without its comments and quotes.
 */
export function selectsIn(text: string, masked: string): string[] {
  const selects: string[] = [];
  let start: number | undefined;
  let depth = 0;
  let previous = '';
  let awaitsRows = false;
  const endAt = (end: number) => {
    if (start !== undefined && !ASSIGNS.test(masked.slice(start, end))) selects.push(text.slice(start, end));
    start = undefined;
  };

  for (const { 0: written, index } of masked.matchAll(TOKEN)) {
    const token = written.toLowerCase();
    if (token === '(' || token === ')') depth += token === '(' ? 1 : -1;
    else if (depth > 0) continue;
    else if (token === 'into') start = undefined;
    else if (token === 'values') awaitsRows = false;
    else if (BEGINS_STATEMENT.test(token) && !CONTINUES.test(previous)) {
      endAt(index);
      if (token === 'select' && !awaitsRows) start = index;
      awaitsRows = token === 'insert';
    }
    previous = token;
  }
  endAt(text.length);
  return selects;
}
