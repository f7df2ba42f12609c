import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expectToSurvive, textOf } from '../../../../../test/support/parsers.js';
import { mayCall, readHeader } from './header.js';
import { joinDocument } from './results.js';

const defaults = (text) =>
  Object.fromEntries([...readHeader(text).parameters.values()].map((p) => [p.name, p.defaultLiteral]));

test('defaults are read past comments, strings, brackets and options', () => {
  expect(
    defaults(`-- @Decoy int = 1 AS
      /* nested /* AS */ @Decoy2 = */ CREATE PROC [as].[with = @x] (
        @Plain AS decimal(10, 2), @Text nvarchar(9) = N'it''s AS, @No = 1', @Minus int=-1 OUTPUT,
        @Nothing int = NULL, @Rows dbo.[For] READONLY, @Blåbär bit
      ) WITH EXECUTE AS OWNER AS DECLARE @Local int = 1`),
  ).toEqual({
    Plain: undefined,
    Text: "N'it''s AS, @No = 1'",
    Minus: '-1',
    Nothing: 'NULL',
    Rows: undefined,
    Blåbär: undefined,
  });
});

test('only a real EXEC counts as running other code', () => {
  expect(readHeader("CREATE PROC p AS SELECT 'exec' -- EXEC q").runsOtherCode).toBe(false);
  expect(readHeader('CREATE PROC p AS execute q').runsOtherCode).toBe(true);
});

const PIECES = ['@a', '=', ',', "'", '[', ']', '/*', '*/', '--', '\n', ' ', ' AS ', '.', '1', 'N', '🚲'];

test('any header is read as it was written', () => {
  const gap = fc.constantFrom(' ', '\r\n', '\t', ' /* @z = /* AS */ */ ', " -- it's AS @y = 2\n");
  const literal = fc.oneof(
    fc
      .tuple(fc.constantFrom('', 'N'), textOf(PIECES))
      .map(([n, text]) => `${n}'${text.replaceAll("'", "''")}'`),
    fc.integer().map(String),
    fc.constantFrom('NULL', '0x', '0x1F', '-1.5e-3', '$12.50', '.5'),
  );
  const parameter = fc.record({
    name: fc.constantFrom('p', 'As', 'Blåbär', 'with_', 'a#$@'),
    type: fc.constantFrom('int', 'AS int', 'decimal(10, 2)', 'nvarchar(max)', 'dbo.[as = @x]', 'dbo.For'),
    given: fc.option(literal, { nil: undefined }),
    mode: fc.constantFrom('', 'OUTPUT', 'READONLY'),
    gap,
  });
  const ending = fc.constantFrom('AS', 'WITH RECOMPILE AS', 'FOR REPLICATION AS');
  fc.assert(
    fc.property(
      fc.array(parameter),
      fc.constantFrom('  ', '()'),
      ending,
      (parameters, [open, close], end) => {
        const list = parameters.map(({ name, type, given, mode, gap }, at) =>
          [`@${name}${at}`, type, given ? `= ${given}` : '', mode].join(gap),
        );
        expect(
          defaults(`CREATE PROCEDURE p${open}${list.join(',')}${close}${end} SET @body = 1`),
        ).toStrictEqual(Object.fromEntries(parameters.map(({ name, given }, at) => [`${name}${at}`, given])));
      },
    ),
  );
});

test('any text is read', () => expectToSurvive(readHeader, { pieces: PIECES, starts: ['', '@a ='] }));

// Babelfish sends a FOR JSON whole, so SQL Server's way is shown here, as Microsoft documents it.
test("SQL Server's FOR JSON rows are joined, and none is NULL", () => {
  const columns = [{ name: 'JSON_F52E2B61-18A1-11d1-B105-00805F49916B', kind: 'text' }];
  expect(joinDocument({ columns, rows: [['[{"a":"x'], ['y"}]']] })).toMatchObject({
    rows: [['[{"a":"xy"}]']],
    isJsonDocument: true,
  });
  expect(joinDocument({ columns, rows: [] }).rows).toEqual([[null]]);
});

test.each([
  ['EXEC other.Save', true],
  ['EXECUTE @r = [other] . [Save] 1', true],
  ['EXEC /* why */ db..save', true],
  ["EXEC ('EXEC Save')", true],
  ["SET @name = 'Save'; EXEC @name", true],
  ["EXEC sys.sp_executesql N'EXEC Save'", true],
  ["EXEC app.Log 'Save', 1", false],
  ["INSERT log VALUES ('Save'); EXEC @r = app.Next -- as Save does", false],
  ['EXEC (@sql)', false],
])('whether %s may call Save is %s', (body, expected) => {
  expect(mayCall(body, 'Save')).toBe(expected);
});
