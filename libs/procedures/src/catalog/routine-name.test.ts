import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expectToSurvive, textOf } from '../../../../test/support/parsers.js';
import { parseRoutineName } from './routine-name.js';

const PIECES = ['a', '.', '"', '[', ']', '(', ')', ' ', '\n'];

test('a name may lack its schema', () => {
  expect(parseRoutineName('find')).toEqual({ name: 'find' });
});

test('quoted parts and types are read as they were written', () => {
  const part = textOf(PIECES).filter((text) => text.length < 100);
  const quote = fc.constantFrom(
    (text) => `"${text.replaceAll('"', '""')}"`,
    (text) => `[${text.replaceAll(']', ']]')}]`,
  );
  const types = fc.constantFrom(undefined, '', 'integer, s."a.b"[]', 'numeric(9, 2)');
  fc.assert(
    fc.property(part, part, quote, types, (schema, name, quoted, types) => {
      const written = `${quoted(schema)}.${quoted(name)}${types === undefined ? '' : `(${types})`}`;
      expect(parseRoutineName(written)).toEqual({ schema, name, types });
    }),
  );
});

test('any text is taken apart', () => expectToSurvive(parseRoutineName, { pieces: PIECES }));
