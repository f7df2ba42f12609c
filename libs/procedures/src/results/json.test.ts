import fc from 'fast-check';
import { expect, test } from 'vitest';
import { valueToJson } from './json.js';

test('any text is written as JSON.stringify writes it', () => {
  const unit = fc.oneof(
    fc.constantFrom('a', '"', '\\', '\n', '\ud800', '\udc00'),
    fc.nat(0xffff).map((code) => String.fromCharCode(code)),
  );
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 3 }), (text) => {
      expect(valueToJson('text', text)).toBe(JSON.stringify(text));
    }),
    { numRuns: 1000 },
  );
});

test('a number keeps its digits, and one that JSON lacks is text', () => {
  expect(['-1.50', '1e+300', 'NaN', '-Infinity'].map((text) => valueToJson('decimal', text))).toEqual([
    '-1.50',
    '1e+300',
    '"NaN"',
    '"-Infinity"',
  ]);
});
