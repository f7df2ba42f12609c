import { z } from 'zod';
import { differingPaths, valueAt } from '#definitions';
import { pageKeys, queryText } from '#http';
import { path, time } from './schemas.js';

export const changeFilter = z.strictObject({
  section: queryText.optional(),
  name: queryText.optional(),
  ...pageKeys('int'),
});
export type ChangeFilter = z.output<typeof changeFilter>;

export const change = z.object({
  id: z.int(),
  section: z.string(),
  name: z.string(),
  action: z.enum(['added', 'changed', 'removed']),
  changedBy: z.string(),
  changedAt: time,
  differences: z.array(z.object({ path, before: z.unknown().optional(), after: z.unknown().optional() })),
});

/** The differences are found between the stored sides, so that a changed secret is listed although both read the same. */
export function describeChange(before: unknown, after: unknown, shown = (side: unknown) => side) {
  const [shownBefore, shownAfter] = [before, after].map((side) => (side === undefined ? side : shown(side)));
  return {
    action: before === undefined ? 'added' : after === undefined ? 'removed' : 'changed',
    differences: differingPaths(before, after).map((at) => ({
      path: at,
      before: valueAt(shownBefore, at),
      after: valueAt(shownAfter, at),
    })),
  };
}
