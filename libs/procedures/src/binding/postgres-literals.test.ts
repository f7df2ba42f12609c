import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expectToSurvive, textOf } from '../../../../test/support/parsers.js';
import { parseRecord } from './postgres-literals.js';

const PIECES = ['a', '"', '\\', ',', '(', ')', ' ', '🚲'];

/** As the server writes a field: quoted only where it must be, with quotes and backslashes doubled. */
const written = (cell) =>
  cell === null ? '' : /^[^"\\(),\s]+$/.test(cell) ? cell : `"${cell.replace(/["\\]/g, '$&$&')}"`;

test('any record is read as it was written', () => {
  fc.assert(
    fc.property(fc.array(fc.option(textOf(PIECES), { freq: 3 }), { minLength: 1 }), (cells) => {
      expect(parseRecord(`(${cells.map(written).join(',')})`)).toEqual(cells);
    }),
    { numRuns: 500 },
  );
});

test('any text is read to its end', () =>
  expectToSurvive(parseRecord, { pieces: PIECES, starts: ['', '('] }));
