/**
 * Blanks out comments and the insides of quoted text, keeping every position, so that plain patterns can
 * search what is left. `opening` finds where a comment or a quote starts; `endOfQuote` says where a quote ends.
 */
export function maskSql(
  text: string,
  opening: RegExp,
  endOfQuote: (opener: string, from: number) => number,
): string {
  const pattern = new RegExp(opening.source, 'gu');
  let masked = '';
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const [opener] = match;
    const from = match.index + opener.length;
    masked += text.slice(masked.length, match.index);
    if (opener === '--') {
      masked = masked.padEnd(endOf(text, '\n', from, 0), ' ');
    } else if (opener === '/*') {
      // An unclosed comment stays visible, so that the server gets to refuse it.
      const end = endOfBlockComment(text, from);
      masked = end === undefined ? masked.padEnd(text.length, '?') : masked.padEnd(end, ' ');
    } else {
      masked = masked.padEnd(endOfQuote(opener, from), '?');
    }
    pattern.lastIndex = masked.length;
  }
  return masked + text.slice(masked.length);
}

/** The position just past the next `closer`, or the end of the text. */
export function endOf(text: string, closer: string, from: number, taken = closer.length): number {
  const at = text.indexOf(closer, from);
  return at === -1 ? text.length : at + taken;
}

/** As `endOf`, where the closer is escaped by doubling it. */
export function endOfDoubled(text: string, closer: string, from: number): number {
  let end = endOf(text, closer, from);
  while (text[end] === closer) end = endOf(text, closer, end + 1);
  return end;
}

/** Undefined if it is never closed. Block comments nest on both engines. */
export function endOfBlockComment(text: string, from: number): number | undefined {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = from;
  let depth = 1;
  for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  return undefined;
}
