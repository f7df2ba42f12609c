import fc from 'fast-check';
import { expect, test } from 'vitest';
import { maskTsql } from '#database';
import { expectToSurvive } from '../../../../../test/support/parsers.js';
import { atomicityOf } from './atomicity.js';

const A = 'UPDATE a SET n = n + 1 WHERE id = @id';
const B = 'INSERT INTO [b] (n) VALUES (1)';
const judge = (body) => atomicityOf(maskTsql(body));

test.each([
  ['call', `SELECT * FROM a -- UPDATE a`],
  ['call', `CREATE TABLE #t (n int); INSERT INTO #t SELECT n FROM a; DELETE @v; DROP TABLE IF EXISTS #t`],
  ['statement', `SET NOCOUNT ON; IF @id < 0 THROW 50000, 'No', 1; ${A}`],
  ['statement', `INSERT dbo.b (n) SELECT n FROM dbo.a; SELECT SCOPE_IDENTITY() AS id`],
  ['statement', `UPDATE x SET n = (SELECT MAX(n) FROM b) FROM dbo.a x`],
  ['transaction', `BEGIN TRAN; ${A}; ${B}; COMMIT; SELECT * FROM a`],
  ['transaction', `BEGIN TRANSACTION ${A} IF @@ROWCOUNT = 0 BEGIN ROLLBACK; RETURN END ${B} COMMIT`],
  ['transaction', `BEGIN TRY BEGIN TRAN ${A} ${B} COMMIT END TRY BEGIN CATCH ROLLBACK; THROW END CATCH`],
  ['transaction', `BEGIN TRAN WHILE @id > 0 BEGIN ${A} SET @id = CASE WHEN 1 = 1 THEN 0 END END COMMIT`],
  ['none', `${A}; ${B}`],
  ['none', `${A} SELECT * FROM a`],
  ['none', `${B} SELECT n FROM a`],
  ['none', `${A} SET @n = dbo.Total()`],
  ['none', `WHILE @id > 0 ${A}`],
  ['none', `EXEC other`],
  ['none', `INSERT ##shared VALUES (1); DELETE @v OUTPUT deleted.n INTO b`],
  ['none', `${B}; BEGIN TRAN; ${A}; COMMIT`],
  ['none', `BEGIN TRAN; ${A}; COMMIT; BEGIN TRAN; ${B}; COMMIT`],
  ['none', `BEGIN TRAN; ${A}; IF @id = 1 ROLLBACK; ${B}`],
  ['none', `BEGIN TRAN; ${A}; ROLLBACK TRAN THROW; ${B}`],
  ['none', `WHILE @id > 0 BEGIN BEGIN TRAN ${A} COMMIT END`],
  ['none', `BEGIN TRAN WHILE CASE WHEN @id > 0 THEN 1 END = 1 BEGIN ${A} IF @id = 1 ROLLBACK END`],
  ['none', `BEGIN TRY BEGIN TRAN ${A} COMMIT END TRY BEGIN CATCH ROLLBACK; ${B}; THROW END CATCH`],
])('%s: %s', (atomicity, body) => {
  expect(judge(body)).toBe(atomicity);
});

test('a straight list of statements is a transaction only if that holds every write', () => {
  const statement = fc.constantFrom(A, B, 'BEGIN TRAN', 'COMMIT', 'ROLLBACK', 'SELECT * FROM a');
  fc.assert(
    fc.property(fc.array(statement, { maxLength: 6 }), fc.constantFrom('; ', '\n'), (statements, between) => {
      let [begun, isOpen, outside, inside] = [0, false, 0, 0];
      for (const one of statements) {
        if (one === 'BEGIN TRAN') [begun, isOpen] = [begun + 1, true];
        else if (one === 'COMMIT' || one === 'ROLLBACK') isOpen = false;
        else if (one !== A && one !== B) continue;
        else if (isOpen) inside++;
        else outside++;
      }
      const holds = {
        call: inside + outside === 0,
        transaction: begun === 1 && outside === 0,
        statement: begun === 0 && outside === 1,
        none: true,
      };
      expect(holds[judge(statements.join(between))]).toBe(true);
    }),
    { numRuns: 2000 },
  );
});

test('quoting its names does not change how a body is judged', () => {
  const statement = fc.constantFrom(
    'DELETE <o> FROM #ids i JOIN <dbo>.<Orders> <o> ON <o>.<id> = i.id',
    'SELECT * INTO <Archive> FROM #t',
    'DELETE FROM <Queue>',
    'TRUNCATE TABLE <Queue>',
    'IF @x = 1 RETURN',
    'DELETE FROM #t',
    'BEGIN TRAN',
    'COMMIT',
  );
  const quotes = fc.constantFrom('[$1]', '"$1"');
  fc.assert(
    fc.property(fc.array(statement, { maxLength: 4 }), quotes, (statements, quoted) => {
      const spelt = (as) => statements.join('\n').replace(/<(\w+)>/g, as);
      expect(judge(spelt(quoted))).toBe(judge(spelt('$1')));
    }),
    { numRuns: 500 },
  );
});

test('any text is judged', () => {
  const pieces = ['begin tran ', 'begin ', 'end ', 'while ', 'update a ', 'rollback ', 'into ', '(', ';'];
  expectToSurvive(atomicityOf, { pieces });
});
