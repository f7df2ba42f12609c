/** Is told of the work that converting a caller's arguments makes, and throws if that is too much. */
export interface ValueCounter {
  countConverted(count: number): void;
}

/** This many characters that a conversion adds count as one more value. */
const CHARACTERS_PER_VALUE = 8;

/** `1e900` is five characters, and becomes a decimal of 901. */
export function countGrowth<Value>(
  given: unknown,
  converted: Value,
  counter: ValueCounter | undefined,
): Value {
  if (
    counter &&
    typeof converted === 'string' &&
    converted.length > 40 &&
    (typeof given === 'string' || typeof given === 'number')
  ) {
    const added = converted.length - String(given).length;
    if (added > 0) counter.countConverted(Math.floor(added / CHARACTERS_PER_VALUE));
  }
  return converted;
}

/** For a part of a PostgreSQL array or composite. Each level around it doubles its escapes. */
export function countEscapes(part: unknown, counter: ValueCounter | undefined): void {
  if (!counter || typeof part !== 'string' || part.length < CHARACTERS_PER_VALUE) return;
  let escapes = 0;
  for (let at = 0; at < part.length; at++) if (part[at] === '"' || part[at] === '\\') escapes++;
  counter.countConverted(Math.floor(escapes / CHARACTERS_PER_VALUE));
}
