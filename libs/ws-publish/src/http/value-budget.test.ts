import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ApiError } from '#http';
import { expectToSurvive, textOf } from '../../../../test/support/parsers.js';
import { ValueBudget } from './value-budget.js';

const PIECES = ['[', ']', '{', '}', '"', '\\', ',', ':', ' ', 'a'];

const valuesIn = (value) =>
  typeof value === 'object' && value !== null
    ? Object.values(value).reduce((sum, item) => sum + 1 + valuesIn(item), 0)
    : 0;

test('documents are refused just when they have too many values together, whatever their texts hold', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      textOf(PIECES),
      fc.integer(),
      fc.array(tie('value'), { maxLength: 4 }),
      fc.dictionary(textOf(PIECES), tie('value'), { maxKeys: 4 }),
    ),
  }));
  fc.assert(
    fc.property(value, value, fc.constantFrom('', '\t'), (one, other, indent) => {
      const countWith = (max) => () => {
        const budget = new ValueBudget(max);
        for (const document of [one, other]) budget.countJson(JSON.stringify(document, null, indent));
      };
      const count = valuesIn(one) + valuesIn(other);
      expect(countWith(count)).not.toThrow();
      if (count > 0) expect(countWith(count - 1)).toThrow(`limit of ${count - 1} values`);
    }),
  );
});

test('any text passes or is refused', () => {
  expectToSurvive((text) => new ValueBudget(1000).countJson(text), { pieces: PIECES, refusal: ApiError });
});
