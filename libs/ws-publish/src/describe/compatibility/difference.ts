/** In the order in which they are listed. `uncompared` is a warning, and `note` says the same of a smaller part. */
export const VERDICTS = ['breaking', 'uncompared', 'note', 'changed', 'added'] as const;
export type Verdict = (typeof VERDICTS)[number];

export interface Difference {
  verdict: Verdict;
  /** Words that follow the method's name and a colon. */
  text: string;
}

const of =
  (verdict: Verdict) =>
  (text: string): Difference => ({ verdict, text });

export const breaking = of('breaking');
export const changed = of('changed');
export const added = of('added');

export const isBreaking = ({ verdict }: Difference): boolean => verdict === 'breaking';

export const uncompared = (what: string, why: string, verdict: Verdict = 'uncompared'): Difference => ({
  verdict,
  text: `could not compare ${what}, since ${why}`,
});

/** The differences whose conditions hold. */
export const those = (...differences: (Difference | false | undefined)[]): Difference[] =>
  differences.filter((one) => typeof one === 'object');
