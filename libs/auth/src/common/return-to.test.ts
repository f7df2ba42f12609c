import fc from 'fast-check';
import { expect, test } from 'vitest';
import { safeReturnTo } from './return-to.js';

const ORIGIN = 'https://apps.example.com';

test.each([
  ['/orders?a=1&b=%26#top', '/orders?a=1&b=%26#top'],
  [`${ORIGIN}/Å`, '/%C3%85'],
  ['/a\r\nSet-Cookie: x', '/aSet-Cookie:%20x'],
])('%j is kept as %j', (returnTo, path) => {
  expect(safeReturnTo(returnTo, ORIGIN)).toBe(path);
});

test.each([
  '//host',
  '/\\host',
  'https://host',
  '/\t/host',
  '/.//host',
  `${ORIGIN}@host`,
  'javascript:x',
  '',
  [['/a']],
])('%j is dropped', (returnTo) => {
  expect(safeReturnTo(returnTo, ORIGIN)).toBeUndefined();
});

test('whatever is kept, a browser finds on our own site', () => {
  const piece = fc.constantFrom(
    '/',
    '\\',
    '.',
    '..',
    '%2e',
    '%2f',
    '\t',
    '\n',
    ' ',
    '@',
    ':',
    '?',
    '#',
    'host',
    'https:',
    ORIGIN,
  );
  fc.assert(
    fc.property(fc.constantFrom('/', ORIGIN, ''), fc.array(piece, { maxLength: 8 }), (start, pieces) => {
      expect(new URL(safeReturnTo(start + pieces.join(''), ORIGIN) ?? '/', ORIGIN).origin).toBe(ORIGIN);
    }),
    { numRuns: 3000 },
  );
});
