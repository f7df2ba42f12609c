const unitOf = (character: string) => character.charCodeAt(0);
const QUOTE = unitOf('"');
const BACKSLASH = unitOf('\\');
const COLON = unitOf(':');
const MINUS = unitOf('-');
const ZERO = unitOf('0');
const NINE = unitOf('9');
const REST_OF_NUMBER = /[\d.eE+-]*/y;

/** The place of the quote that closes the string, or the end of the text. */
export function endOfString(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) return at;
    if (code === BACKSLASH) at++;
  }
  return text.length;
}

/** Undefined if a JavaScript number would not keep one of the numbers just as it is written. */
function keysWritten(text: string): number | undefined {
  let keys = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = endOfString(text, at);
    else if (code === COLON) keys++;
    else if (code === MINUS || (code >= ZERO && code <= NINE)) {
      REST_OF_NUMBER.lastIndex = at;
      REST_OF_NUMBER.test(text);
      const number = text.slice(at, REST_OF_NUMBER.lastIndex);
      if (String(Number(number)) !== number) return undefined;
      at += number.length - 1;
    }
  }
  return keys;
}

function keysIn(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  let keys = 0;
  if (Array.isArray(value)) for (const item of value) keys += keysIn(item);
  else for (const key in value) keys += 1 + keysIn((value as Record<string, unknown>)[key]);
  return keys;
}

/**
 * The native parser is ten times as quick as the exact one, but rounds numbers and hides a repeated key.
 * Undefined where it would do either, and for text that is not JSON.
 */
export function parseIfLossless(text: string): unknown {
  const keys = keysWritten(text);
  if (keys === undefined) return undefined;
  try {
    const value: unknown = JSON.parse(text);
    return keysIn(value) === keys ? value : undefined;
  } catch {
    return undefined;
  }
}
