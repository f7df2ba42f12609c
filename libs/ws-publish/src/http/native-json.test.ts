import fc from 'fast-check';
import { expect, test } from 'vitest';
import { textOf } from '../../../../test/support/parsers.js';
import { parseIfLossless } from './native-json.js';

const awkward = textOf(['"', '\\', ':', '1.0', '-', 'e', 'a']);

test('what JavaScript writes is read natively, however it is indented', () => {
  fc.assert(
    fc.property(fc.json(), awkward, fc.integer({ min: 0, max: 2 }), (rest, text, indent) => {
      const written = JSON.stringify({ [text]: [text, JSON.parse(rest)] }, null, indent);
      expect(parseIfLossless(written)).toEqual(JSON.parse(written));
    }),
  );
});

test.each(['1.0', '-0', '1e3', '1E+21', '9007199254740993', '0.10000000000000001', '1e400'])(
  '%s is left to the exact parser',
  (number) => expect(parseIfLossless(`{"a": [true, ${number}]}`)).toBeUndefined(),
);

test('so is a key that is given twice, in whatever spelling', () => {
  fc.assert(
    fc.property(awkward, fc.json(), fc.json(), (key, first, second) => {
      const rest = JSON.stringify(key).slice(1);
      expect(parseIfLossless(`[{"a${rest}: ${first}, "\\u0061${rest}: ${second}}]`)).toBeUndefined();
    }),
  );
});
