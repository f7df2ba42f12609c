export const byteOf = (character: string): number => character.charCodeAt(0);

const CACHED_NAMES = 4096;
const LONGEST_CACHED = 100;
const names = new Array<string>(CACHED_NAMES).fill('');

/** Decodes a key or a tag. The same few come in every row, and finding one again is several times as quick. */
export function nameAt(bytes: Buffer, start: number, end: number): string {
  const length = end - start;
  let hash = 0;
  for (let at = start; at < end; at++) hash = (hash * 31 + (bytes[at] as number)) & (CACHED_NAMES - 1);
  const known = names[hash] as string;
  let same = 0;
  if (known.length === length) while (same < length && known.charCodeAt(same) === bytes[start + same]) same++;
  if (same === length && known.length === length) return known;
  const name = bytes.toString('utf8', start, end);
  // Only in ASCII is each byte a character.
  if (name.length === length && length <= LONGEST_CACHED) names[hash] = name;
  return name;
}
