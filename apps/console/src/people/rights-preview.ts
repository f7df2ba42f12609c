import type { Preview } from '../parts/change-preview.js';

type Values = Record<string, unknown>;

const inWords = (value: unknown) =>
  typeof value === 'boolean' ? (value ? 'on' : 'off') : [value].flat().toSorted().join(', ') || 'none';

/** The values that differ, under their labels. */
export const differencesOf = (before: Values, after: Values): Preview['differences'] =>
  Object.keys(after)
    .map((label) => ({ path: [label], before: inWords(before[label]), after: inWords(after[label]) }))
    .filter((difference) => difference.before !== difference.after);

/** The sentence for the rights that someone gains, if there are any. */
export function gainOf(who: string, before: string[], after: string[]): string[] {
  const gained = [...new Set(after)].filter((right) => !before.includes(right));
  return gained.length > 0 ? [`Access widens: ${who} will have ${gained.join(', ')}.`] : [];
}

export const asRights = (functions: string[]): string[] => functions.map((name) => `the function ${name}`);
