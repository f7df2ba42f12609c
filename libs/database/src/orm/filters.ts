import { And, type FindOperator, LessThan, MoreThanOrEqual } from 'typeorm';

/** TypeORM refuses a condition that is undefined. */
export const whereGiven = <Where extends object>(where: Where): Where =>
  Object.fromEntries(Object.entries(where).filter(([, value]) => value !== undefined)) as Where;

export function between(from: Date | undefined, to: Date | undefined): FindOperator<Date> | undefined {
  const bounds = [from && MoreThanOrEqual(from), to && LessThan(to)].filter((bound) => bound !== undefined);
  return bounds.length > 0 ? And(...bounds) : undefined;
}

/**
 * For a query builder whose alias is `entry`: any of the columns has the text in it, in any case. Not LIKE,
 * whose wildcards and escapes differ by engine.
 */
export function containing(text: string, columns: string[]): [string, { text: string }] {
  const matches = columns.map(
    (column) => `REPLACE(LOWER(entry.${column}), LOWER(:text), '') <> LOWER(entry.${column})`,
  );
  return [`(${matches.join(' OR ')})`, { text }];
}
