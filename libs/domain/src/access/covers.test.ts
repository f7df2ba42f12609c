import fc from 'fast-check';
import { expect, test } from 'vitest';
import { granteeCovers } from './covers.js';
import { isGranted } from './grantees.js';

test('a rule that covers another admits every token that the other does', () => {
  const word = fc.constantFrom('a', 'b', 'a b');
  const wanted = fc.oneof(word, fc.record({ equals: word }));
  const claims = (value) => fc.record({ scp: value, groups: value }, { requiredKeys: [] });
  const grantee = claims(fc.oneof(wanted, fc.array(wanted, { minLength: 1, maxLength: 2 }))).map(
    (require) => ({
      kind: 'token',
      rule: { provider: 'idp', audience: 'shop', require },
    }),
  );
  const caller = claims(fc.oneof(word, fc.array(word, { maxLength: 3 }))).map((given) => ({
    kind: 'token',
    token: { provider: 'idp', audiences: ['shop'], claims: given },
  }));
  let covered = 0;
  fc.assert(
    fc.property(grantee, grantee, caller, (outer, inner, who) => {
      expect(granteeCovers(outer, outer)).toBe(true);
      if (!granteeCovers(outer, inner) || !isGranted(who, [inner])) return;
      covered++;
      expect(isGranted(who, [outer])).toBe(true);
    }),
    { numRuns: 3000 },
  );
  expect(covered).toBeGreaterThan(10);
});
