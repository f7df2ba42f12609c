import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expectToSurvive, textOf } from '../../../../test/support/parsers.js';
import { TemplateError } from './path-template.js';
import { matches, parsePattern } from './routine-pattern.js';

test.each([
  ['Sales.*', 'sales', 'Order_Get', true],
  ['sales.*', 'sales2', 'a', false],
  ['sales.a_c', 'sales', 'abc', false],
  ['sales.a%', 'sales', 'abc', false],
  ['sales.a*a', 'sales', 'a', false],
  ['*.Get*', 'x', 'get', true],
  ['[my.app].*', 'my.app', 'a', true],
  ['"a""b".[c]]*]', 'a"b', 'c]d', true],
  ['dbo.Ten Most*', 'dbo', 'Ten Most Expensive', true],
])('%s against %s and %s is %s', (pattern, schema, name, expected) => {
  expect(matches(parsePattern(pattern), { schema, name })).toBe(expected);
});

test('a pattern matches what the like regular expression does', () => {
  const short = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), minLength: 1, maxLength: 6 });
  const agrees = (pattern, name) =>
    matches(parsePattern(`s.${pattern}`), { schema: 's', name }) ===
    new RegExp(`^${pattern.replaceAll('*', '.*')}$`, 'i').test(name);
  expect(fc.check(fc.property(short('a', 'B', '*'), short('A', 'b'), agrees), { numRuns: 3000 }).failed).toBe(
    false,
  );
});

const PIECES = ['a', '*', '.', '"', '[', ']', '(', ' '];

test('a quoted name with no star matches itself alone', () => {
  const part = textOf(PIECES.filter((piece) => piece !== '*')).filter((text) => text && text.length < 70);
  fc.assert(
    fc.property(part, part, (schema, name) => {
      const pattern = parsePattern(`[${schema.replaceAll(']', ']]')}]."${name.replaceAll('"', '""')}"`);
      expect(matches(pattern, { schema, name })).toBe(true);
      expect(matches(pattern, { schema, name: `${name}a` })).toBe(false);
    }),
  );
});

test('any text is a pattern or is refused', () => {
  expectToSurvive(parsePattern, { pieces: PIECES, refusal: TemplateError });
});
