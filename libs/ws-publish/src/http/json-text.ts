import { parse } from 'lossless-json';
import { isJsonObject, type JsonObject, shownName } from '#procedures';
import type { ApiError } from '#http';
import { endOfString, parseIfLossless } from './native-json.js';
import { invalidBody } from './read-body.js';

export const MAX_DEPTH = 500;

/** Makes the error for a sentence about some JSON. */
type Refuse = (message: string) => ApiError;

export const tooDeep = (what = 'The body', refuse: Refuse = invalidBody) =>
  refuse(`${what} is nested more than ${MAX_DEPTH} levels deep.`);

/** Numbers keep every digit, as a `LosslessNumber` if need be. */
export function parseValue(text: string, what: string, refuse: Refuse): unknown {
  const value = parseIfLossless(text);
  if (value !== undefined) return value;
  try {
    return parse(text, null, {
      onDuplicateKey: ({ key }) => {
        throw refuse(`${shownName(key)} is given twice.`);
      },
    });
  } catch (error) {
    if (error instanceof RangeError) throw tooDeep(what, refuse);
    if (!(error instanceof SyntaxError)) throw error;
    // The parser's own message quotes the text, which is not for the log.
    throw refuse(`${what} is not valid JSON${/ at position \d+$/.exec(error.message)?.[0] ?? ''}.`);
  }
}

export function parseObject(text: string): JsonObject {
  const document = parseValue(text, 'The body', invalidBody);
  if (!isJsonObject(document)) throw invalidBody('The body must be a JSON object.');
  return document;
}

/**
 * Refuses JSON that is too deep or has too long a list, in one pass that builds nothing. Without `name` the text
 * is a body, whose properties are the arguments.
 */
export function checkLimits(text: string, maxItems: number, refuse: Refuse, name?: string): void {
  // Each level and each item takes two characters.
  if (text.length <= 2 * Math.min(MAX_DEPTH, maxItems)) return;
  const mostOpen = name === undefined ? MAX_DEPTH + 1 : MAX_DEPTH;
  const commas: number[] = [];
  let keyAt = -1;
  const what = () =>
    name ??
    (keyAt === -1 || commas.length < 2
      ? 'The body'
      : shownName(text.slice(keyAt + 1, endOfString(text, keyAt))));

  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') {
      if (commas.length === 1) keyAt = at;
      at = endOfString(text, at);
    } else if (character === '[' || character === '{') {
      if (commas.push(0) > mostOpen) throw tooDeep(what(), refuse);
    } else if (character === ']' || character === '}') commas.pop();
    else if (character === ',' && commas.length > 0 && ++(commas[commas.length - 1] as number) >= maxItems)
      throw refuse(`${what()} has more than the limit of ${maxItems} items in one list or object.`);
  }
}
