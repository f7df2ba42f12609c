import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expectToSurvive, textOf } from '../../../../test/support/parsers.js';
import { ScriptError } from '../engine/script.js';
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

const PIECES = [...'$a\';"\n \\E()🚲', '--', '/*', '*/', '$$', '$a$', 'begin atomic ', 'case ', 'end '];

test('statements joined by semicolons come apart as they were, each at its line', () => {
  const inner = textOf(PIECES);
  const enclosed = fc.oneof(
    ...["'", '"'].map((quote) => inner.map((text) => quote + text.replaceAll(quote, quote + quote) + quote)),
    inner.map((text) => `E'${text.replace(/['\\]/g, '\\$&')}'`),
    inner.map((text) => `$tag$${text}$tag$`),
    inner.map((text) => `/* /*${text.replace(/[/*]/g, '')}*/;*/`),
    inner.map((text) => `--${text.replaceAll('\n', '')}\n`),
  );
  const made = fc.array(enclosed, { maxLength: 3 }).map((parts) => `SELECT ${parts.join(' ')} 1`);
  const gap = fc.constantFrom(';', ';\n', ';;\r\n\n', "; -- it's;\n");
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.oneof(made, fc.constantFrom(...WHOLE)), gap)), (statements) => {
      let script = '';
      const expected = statements.map(([sql, separator]) => {
        const line = script.split('\n').length;
        script += sql + separator;
        return { sql, line };
      });
      expect(splitStatements(script)).toEqual(expected);
    }),
  );
});

test('a backslash outside quotes begins a command, which ends with its line', () => {
  expect(splitStatements("\\echo it's; /*\nSELECT '\n\\i a'; \\x\nSELECT 2 \\g\nSELECT 3")).toEqual([
    { line: 1, sql: "\\echo it's; /*" },
    { line: 2, sql: "SELECT '\n\\i a'" },
    { line: 3, sql: '\\x' },
    { line: 4, sql: 'SELECT 2 ' },
    { line: 4, sql: '\\g', interrupts: true },
    { line: 5, sql: 'SELECT 3' },
  ]);
});

test('the rows of a COPY come out untouched, whatever they hold', () => {
  const row = textOf([...PIECES.filter((piece) => piece !== '\n'), '\t', '\\N', '\\\\.', '\u2028']);
  const copy = fc.constantFrom('COPY t FROM stdin', 'copy "a;b" (c)\nfrom /* x */ STDIN WITH (FORMAT csv)');
  fc.assert(
    fc.property(fc.array(fc.tuple(copy, fc.array(row))), fc.constantFrom('\n', '\r\n'), (copies, end) => {
      let script = '';
      const nextLine = () => script.split('\n').length;
      const expected = copies.map(([sql, rows]) => {
        const line = nextLine();
        script += `${sql}; -- rows${end}`;
        const data = { line: nextLine(), text: rows.map((text) => text + end).join('') };
        script += `${data.text}\\.${end}`;
        return { sql, line, data };
      });
      expect(splitStatements(script)).toEqual(expected);
    }),
  );
});

test.for(["COPY t FROM 'from stdin'", 'COPY (SELECT * FROM stdin) TO STDOUT', 'SELECT copy FROM stdin'])(
  '%s has no rows',
  (sql) => expect(splitStatements(`${sql};\nSELECT 1`)).toHaveLength(2),
);

test('any text is split', () =>
  expectToSurvive(splitStatements, {
    pieces: [...PIECES, 'COPY t FROM stdin;\n\\.\n', 'from '],
    starts: ['', '$', 'COPY '],
    refusal: ScriptError,
  }));
