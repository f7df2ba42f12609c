import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expectToSurvive, textOf } from '../../../../../test/support/parsers.js';
import { constantIn, readHeader } from './header.js';
import { selectsIn } from './selects.js';

const SENDING = [
  'SELECT a FROM t',
  'select (SELECT 1) AS a UNION ALL SELECT 2',
  'SELECT TOP (1) a = @b FROM t',
  "SELECT CASE WHEN a = 1 THEN 'INTO' END FROM t",
];
const SILENT = [
  'SELECT @a = 1',
  'SELECT TOP 1 @a += b FROM t',
  'SELECT a INTO #t FROM t',
  'INSERT t (a) SELECT 1 UNION SELECT 2',
  'INSERT INTO t VALUES (1)',
  'IF EXISTS (SELECT 1) SET @a = (SELECT 2)',
  'DECLARE c CURSOR FOR SELECT a FROM t',
  "PRINT 'SELECT 1' /* SELECT 2 */",
];

test('the selects that reach the caller are found among any other statements', () => {
  const statements = fc.array(fc.constantFrom(...SENDING, ...SILENT));
  fc.assert(
    fc.property(statements, fc.constantFrom(' ', ';', '\r\n'), (body, gap) => {
      const { selects } = readHeader(`CREATE PROCEDURE p AS ${body.join(gap)}`);
      expect(selects.map((text) => text.trim())).toEqual(body.filter((text) => SENDING.includes(text)));
    }),
    { numRuns: 500 },
  );
});

const PIECES = ['select ', 'top ', 'insert ', '(', ')', ';', '@a', '=', ' ', "'", '1'];

test('any body is read to its end', () =>
  expectToSurvive((text) => selectsIn(text, text), { pieces: PIECES }));

test('a constant default is its text, and anything else is none', () => {
  fc.assert(fc.property(textOf(PIECES), (text) => constantIn(`N'${text.replaceAll("'", "''")}'`) === text));
  expect(['+1.5', '-2', 'NULL', '0x01'].map(constantIn)).toEqual(['1.5', '-2', undefined, undefined]);
});
