import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readHeader } from './header.js';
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

test('any header is read as it was written, and any text without a crash', () => {
  const noise = fc.constantFrom(' ', '\n', ' /* @z = AS */ ', ' -- AS @y = 2\n');
  const literal = fc.option(
    fc.string().map((text) => `'${text.replaceAll("'", "''")}'`),
    { nil: undefined },
  );
  fc.assert(
    fc.property(fc.array(literal), noise, (literals, gap) => {
      const list = literals.map((given, at) => `@p${at}${gap}varchar(9)${gap}${given ? `= ${given}` : ''}`);
      const expected = Object.fromEntries(literals.map((given, at) => [`p${at}`, given]));
      expect(defaults(`CREATE PROCEDURE p${gap}${list.join(',')}${gap}AS SET @body = 1`)).toStrictEqual(
        expected,
      );
    }),
  );
  fc.assert(
    fc.property(
      fc.string({ unit: fc.constantFrom(..."@a='[]/*-\n AS") }),
      (text) => void expect(readHeader(text).parameters).toBeInstanceOf(Map),
    ),
  );
});

// Babelfish sends a FOR JSON whole, so SQL Server's way is shown here, as Microsoft documents it.
test("SQL Server's FOR JSON rows are joined, and none is NULL", () => {
  const columns = [{ name: 'JSON_F52E2B61-18A1-11d1-B105-00805F49916B', kind: 'text' }];
  expect(joinDocument({ columns, rows: [['[{"a":"x'], ['y"}]']] })).toMatchObject({
    rows: [['[{"a":"xy"}]']],
    isJsonDocument: true,
  });
  expect(joinDocument({ columns, rows: [] }).rows).toEqual([[null]]);
});
