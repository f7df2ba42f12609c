import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toJson } from '#procedures';
import { ApiError } from '#http';
import { expectToSurvive, textOf } from '../../../../test/support/parsers.js';
import { checkLimits, MAX_DEPTH, parseValue } from './json-text.js';
import { invalidBody } from './read-body.js';

const PIECES = ['[', ']', '{', '}', '"', '\\', ',', ':', 'a'];

function refusalOf(text, maxItems) {
  try {
    return void checkLimits(text, maxItems, invalidBody);
  } catch (error) {
    return error.message;
  }
}

const longest = (value) =>
  typeof value === 'object' && value !== null
    ? Math.max(Object.keys(value).length, ...Object.values(value).map(longest))
    : 0;

test('a document is refused just when a list in it is too long, whatever its texts hold', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      textOf(PIECES),
      fc.array(tie('value'), { maxLength: 5 }),
      fc.dictionary(textOf(PIECES), tie('value'), { maxKeys: 5 }),
    ),
  }));
  fc.assert(
    fc.property(value, fc.integer({ min: 1, max: 5 }), (lines, most) => {
      expect(refusalOf(JSON.stringify({ lines }), most)).toBe(
        longest(lines) > most
          ? `lines has more than the limit of ${most} items in one list or object.`
          : undefined,
      );
    }),
  );
});

test('an argument may be as deep as the limit', () => {
  const nested = (depth) => `{"a":"x","tree":${'['.repeat(depth)}${']'.repeat(depth)}}`;
  expect(refusalOf(nested(MAX_DEPTH), 9)).toBeUndefined();
  expect(refusalOf(nested(MAX_DEPTH + 1), 9)).toBe('tree is nested more than 500 levels deep.');
});

test('any text passes or is refused', () => {
  expectToSurvive((text) => checkLimits(text, 1000, invalidBody), { pieces: PIECES, refusal: ApiError });
});

test('a document is written back with every digit, however it was spaced', () => {
  const number = fc.stringMatching(/^-?(0|[1-9]\d{0,24})(\.\d{1,20})?([eE][+-]?\d{1,3})?$/);
  fc.assert(
    fc.property(number, fc.json(), fc.constantFrom('', ' '), (digits, rest, space) => {
      const text = `{"a":${space}[${digits}],"b":${rest}}`;
      expect(toJson(parseValue(text, 'It', invalidBody))).toBe(`{"a":[${digits}],"b":${rest}}`);
    }),
  );
});

test('a key that is given twice is refused, at any depth', () => {
  expect(() => parseValue('[{"a":1,"a":2}]', 'It', invalidBody)).toThrow('a is given twice.');
});
