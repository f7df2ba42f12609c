import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expectToSurvive, textOf } from '../../../../test/support/parsers.js';
import { camelCase, NAMINGS, PublicNames, publicNames } from './naming.js';

const PIECES = ['p_', 'a', 'B', 'ID', 's', '_', ' ', '2', 'Ö', '名', '?'];

test.each([
  ['p_customer_id', 'customerId'],
  ['CustomerID', 'customerId'],
  ['CUSTOMER_ID', 'customerId'],
  ['ProductIDs', 'productIds'],
  ['XMLData', 'xmlData'],
  ['Address Line2', 'addressLine2'],
  ['Års_Ökning', 'årsÖkning'],
  ['_id', 'id'],
  ['p_1', 'p1'],
  ['?', '?'],
])('%s is %s', (name, expected) => expect(camelCase(name)).toBe(expected));

test('words come out the same from snake case and from Pascal case', () => {
  fc.assert(
    fc.property(fc.array(fc.stringMatching(/^[a-r]{2,6}$/), { minLength: 1 }), (words) => {
      const pascal = words.map((word) => word[0].toUpperCase() + word.slice(1)).join('');
      const camel = pascal[0].toLowerCase() + pascal.slice(1);
      expect([words.join('_'), `p_${words.join('_')}`, pascal].map(camelCase)).toEqual([camel, camel, camel]);
    }),
  );
});

test('each column has a public name of its own, by which it is found', () => {
  const name = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 3 });
  fc.assert(
    fc.property(fc.array(fc.record({ name })), fc.constantFrom(...NAMINGS), (columns, naming) => {
      const known = new PublicNames(columns, naming);
      expect(publicNames(columns, naming).map((one) => known.positionOf(one))).toEqual([...columns.keys()]);
    }),
    { numRuns: 500 },
  );
});

test('no name becomes empty, and none hangs it', () => {
  fc.assert(fc.property(textOf(PIECES), (name) => name === '' || camelCase(name) !== ''));
  expectToSurvive(camelCase, { pieces: PIECES });
});
