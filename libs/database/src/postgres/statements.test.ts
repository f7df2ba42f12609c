import fc from 'fast-check';
import { expect, test } from 'vitest';
import { splitStatements } from './statements.js';

test('each statement has the line on which it starts', () => {
  expect(splitStatements("-- it's; a comment\nSELECT 1;;\n\n  SELECT\n2; SELECT 3")).toEqual([
    { line: 2, sql: 'SELECT 1' },
    { line: 4, sql: 'SELECT\n2' },
    { line: 5, sql: 'SELECT 3' },
  ]);
});

const WHOLE = [
  'SELECT \';\'\'\', "a;"""',
  "SELECT E'\\';', 'a\\'",
  'DO $body$ BEGIN PERFORM $$;$$; END $body$',
  'SELECT a$b$, $1 /* ; /* ; */ ; */',
  'CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; SELECT 2; END',
  'CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2)',
  'BEGIN',
  'END',
];

test('statements joined by semicolons come apart as they were', () => {
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...WHOLE)), (statements) => {
      expect(splitStatements(statements.join(';\n')).map(({ sql }) => sql)).toEqual(statements);
    }),
  );
});

test('any text is split into parts of itself', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'$a\';"/*-\n\\E()') }), (text) => {
      expect(splitStatements(text).every(({ sql }) => sql !== '' && text.includes(sql))).toBe(true);
    }),
  );
});
