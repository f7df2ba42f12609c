import { parseRoutineName } from '#procedures';
import { TemplateError } from './path-template.js';

/** Such as `sales.Order*`. A star stands for any text, and nothing else is special. */
export interface RoutinePattern {
  /** As it was written. */
  text: string;
  /** Equal for two spellings of one pattern. */
  key: string;
  schema: string;
  name: string;
}

const TWO_PARTS = /^("(?:[^"]|"")+"|\[(?:[^\]]|]])+]|[^.("[]+)\.("(?:[^"]|"")+"|\[(?:[^\]]|]])+]|[^.("[]+)$/;

export function parsePattern(text: string): RoutinePattern {
  if (text.length > 300 || !TWO_PARTS.test(text))
    throw new TemplateError('must be a schema and a name, with * for any text, as in sales.* or *.Get*');
  const { schema = '', name } = parseRoutineName(text.toLowerCase());
  return { text, key: JSON.stringify([schema, name]), schema, name };
}

/** Taking each piece at its first chance is enough, and unlike a regular expression never goes back. */
function fits(pattern: string, text: string): boolean {
  const [first = '', ...pieces] = pattern.split('*');
  const last = pieces.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  let at = first.length;
  for (const piece of pieces) {
    at = text.indexOf(piece, at);
    if (at === -1) return false;
    at += piece.length;
  }
  return text.length - last.length >= at && text.endsWith(last);
}

/** Given another pattern in place of a routine, it tells whether this one matches all that that one does. */
export const matches = (
  pattern: RoutinePattern,
  { schema, name }: { schema: string; name: string },
): boolean => fits(pattern.schema, schema.toLowerCase()) && fits(pattern.name, name.toLowerCase());
