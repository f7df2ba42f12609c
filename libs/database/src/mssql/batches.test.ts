import fc from 'fast-check';
import { expect, test } from 'vitest';
import { splitBatches } from './batches.js';

const split = (text) => splitBatches(text).map(({ sql, line }) => [line, sql.trim()]);

test('GO parts batches in any case, with a count, a semicolon or a comment', () => {
  expect(split('A\ngo\nB\n  Go 2 -- twice\n\nC\nGO;\n-- nothing\nGO')).toEqual([
    [1, 'A'],
    [3, 'B'],
    [3, 'B'],
    [5, 'C'],
  ]);
});

test.for([
  "SELECT 'it''s\nGO\n'",
  '/* /* */\nGO\n*/ SELECT 1',
  'SELECT [a]]\nGO\n]',
  'SELECT "a\nGO\n"',
  'SELECT 1 GO',
  'GOTO x',
  '/* open\nGO\n',
])('%j is one batch', (text) => expect(split(text)).toEqual([[1, text.trim()]]));

test('an apostrophe in a comment opens no string', () => {
  expect(split("A -- it's\nGO\nB")).toHaveLength(2);
});

test('batches joined by GO come apart as they were, each at its line', () => {
  const inner = fc.string({ unit: fc.constantFrom('\nGO\n', 'a', ' ', '🚲', '--', '[') });
  const batch = inner.chain((text) => fc.constantFrom(`SELECT '${text}'`, `/*${text}*/ SELECT 1`));
  fc.assert(
    fc.property(fc.array(batch), (batches) => {
      const script = batches.join('\nGO\n');
      const parts = splitBatches(script);
      expect(parts.map(({ sql }) => sql.trim())).toEqual(batches);
      for (const { sql, line } of parts)
        expect(
          script
            .split('\n')
            .slice(line - 1)
            .join('\n')
            .startsWith(sql),
        ).toBe(true);
    }),
  );
});
