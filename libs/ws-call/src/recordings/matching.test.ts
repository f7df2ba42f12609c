import fc from 'fast-check';
import { expect, test } from 'vitest';
import { departureOf } from './matching.js';

const MASK = '********';
const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 8 });
const LITERALS = ['a', 'b', '=', '&', '"', '<', '\n'];

test('a recorded text matches just what the same pattern as a regular expression does', () => {
  let matched = 0;
  fc.assert(
    fc.property(
      fc.array(
        textOf(...LITERALS).map((text) => text.slice(0, 2)),
        { minLength: 1, maxLength: 4 },
      ),
      fc.array(
        textOf('a', 'b', '=', '&').map((text) => text.slice(0, 3)),
        { minLength: 4, maxLength: 4 },
      ),
      (parts, fillings) => {
        const recorded = parts.join(MASK);
        const asked = parts.reduce((text, part, at) => text + fillings[at] + part);
        const expected = recorded === MASK || new RegExp(`^${parts.join('[^&"<\\n]*')}$`).test(asked);
        expect(departureOf(recorded, asked) === undefined).toBe(expected);
        matched += Number(expected);
      },
    ),
    { numRuns: 2000 },
  );
  expect(matched).toBeGreaterThan(200);
  expect(matched).toBeLessThan(1800);
});

test('with no mask, the place is that of the first difference', () => {
  fc.assert(
    fc.property(textOf(...LITERALS), textOf(...LITERALS), (recorded, asked) => {
      const first = [...`${recorded}$`].findIndex((unit, at) => unit !== `${asked}$`[at]);
      expect(departureOf(recorded, asked)).toEqual(recorded === asked ? undefined : [first, first]);
    }),
  );
});

test('a mask does not reach into the next value', () => {
  expect(departureOf(`/a?key=${MASK}`, '/a?key=x&page=2')).toBeDefined();
  expect(departureOf(`{"at":${MASK},"n":1}`, '{"at":17,"n":1}')).toBeUndefined();
  expect(departureOf(`{"at":"${MASK}"}`, '{"at":"x","n":"1"}')).toBeDefined();
});
