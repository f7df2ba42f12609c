import { memoized } from './memoize.js';

/** Reduces a parameter's or column's name to the form in which an engine compares it. */
export type NameKey = (name: string) => string;

export const caselessKey = memoized((name) => name.replace(/^@/, '').toLowerCase());

/** PostgreSQL's rule, which is the looser one: names that differ by it differ on every engine. */
export const looseKey = memoized((name) =>
  name
    .toLowerCase()
    .replace(/^@?(p_)?/, '')
    .replaceAll('_', ''),
);

const EVERY_CONTRACT_OWNS = ['UserId', 'RequestTraceId'];

/** The contract's own name that `name` would set on some engine, if any. Callers may set none of these. */
export function ownedByContract(name: string, owned: readonly string[]): string | undefined {
  return [...EVERY_CONTRACT_OWNS, ...owned].find((candidate) => looseKey(candidate) === looseKey(name));
}
