import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { findProgram, needing } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';
import { apiOf, usePublished } from './support.js';

const SOFFICE = findProgram('soffice');
/** Commas, double quotes and UTF-8. Every text cell is quoted, values are as they are shown, and each sheet is a file. */
const AS_CSV = 'csv:Text - txt - csv (StarCalc):44,34,76,1,,0,true,true,true,false,false,-1';

const TEXTS = [
  '=1+1',
  '+46 8',
  '@SUM(A1)',
  "'quoted",
  '007',
  '1e5',
  '2024-01-31',
  ' padded ',
  'a\tb\nc',
  '\x01\x1b',
  '_x000D_',
  '_x005F_x0041_',
  '<&> å 北京 🙂',
  'x'.repeat(32_767),
];
const SQL = {
  postgres: `
    CREATE TABLE notes (n int, note text);
    CREATE FUNCTION texts() RETURNS TABLE (note text) LANGUAGE sql AS 'SELECT note FROM notes ORDER BY n';
    CREATE FUNCTION typed() RETURNS TABLE (id int8, big int8, price numeric, ratio float8, ok bool, nothing int, day date, old date, at time,
      stamp timestamp, instant timestamptz) LANGUAGE sql AS $$
      SELECT 123456789012345, 9007199254740993, -990.50, 0.25::float8, true, NULL::int, date '2024-02-29', date '1899-12-31', time '13:45:01',
        timestamp '2024-01-31 06:00:00.125', timestamptz '2024-02-01 01:00+07' $$;
    CREATE FUNCTION many() RETURNS TABLE (n int) STABLE LANGUAGE sql AS 'SELECT generate_series(1, 1048577)';`,
  mssql: `
    CREATE TABLE notes (n int, note nvarchar(max))
    GO
    CREATE PROCEDURE texts AS SELECT note FROM notes ORDER BY n
    GO
    CREATE PROCEDURE typed AS SELECT CAST(123456789012345 AS bigint) AS id, CAST(9007199254740993 AS bigint) AS big,
      CAST(-990.5 AS decimal(9, 2)) AS price, CAST(0.25 AS float) AS ratio, CAST(1 AS bit) AS ok, CAST(NULL AS int) AS nothing,
      CAST('2024-02-29' AS date) AS day, CAST('1899-12-31' AS date) AS old, CAST('13:45:01' AS time) AS at,
      CAST('2024-01-31 06:00:00.125' AS datetime2) AS stamp, CAST('2024-02-01 01:00:00 +07:00' AS datetimeoffset) AS instant
    GO
    CREATE PROCEDURE many AS WITH d AS (SELECT n FROM (VALUES (0), (1), (2), (3), (4), (5), (6), (7)) v (n))
      SELECT TOP (1048577) ROW_NUMBER() OVER (ORDER BY (SELECT 1)) AS n FROM d a, d b, d c, d e, d f, d g, d h`,
};

describe(...needing(SOFFICE, 'soffice', 'LibreOffice opens a workbook'), () => {
  onEachEngine('of rows', (engine) => {
    const method = (name) => [
      name,
      { verb: 'GET', path: `/${name}`, procedure: name, contract: 'plain', response: 'rows', stream: true },
    ];
    const methods = Object.fromEntries(['texts', 'typed', 'many'].map(method));
    const site = usePublished(engine, { sql: SQL, definitions: { apis: { books: apiOf(methods) } } });

    /** Gives a way to read each sheet, as LibreOffice has saved it. */
    async function open(name) {
      const folder = scratchFolder();
      writeFileSync(join(folder, 'book.xlsx'), (await site.send(`/ws/books/v1/${name}?$format=xlsx`)).bytes);
      const profile = `-env:UserInstallation=${pathToFileURL(join(site.folder, 'office')).href}`;
      await promisify(execFile)(SOFFICE, [profile, '--headless', '--convert-to', AS_CSV, 'book.xlsx'], {
        cwd: folder,
        env: { ...process.env, LC_ALL: 'C.UTF-8' },
      });
      return (sheet) => readFileSync(join(folder, `book-${sheet}.csv`), 'utf8');
    }

    test('numbers, booleans and times are values, and what would change is text', async () => {
      expect((await open('typed'))('Rows').split('\n')).toEqual([
        '"id","big","price","ratio","ok","nothing","day","old","at","stamp","instant"',
        '123456789012345,"9007199254740993",-990.50,0.25,TRUE,,2024-02-29,"1899-12-31",13:45:01,2024-01-31 06:00:00.125,2024-01-31 18:00:00 UTC',
        '',
      ]);
    });

    test('text is text', async () => {
      const insert = { postgres: 'INSERT INTO notes VALUES ($1, $2)', mssql: 'INSERT notes VALUES (@0, @1)' };
      for (const [n, note] of TEXTS.entries()) await site.db.query(insert, [n, note]);
      const cells = parse((await open('texts'))('Rows'), { cast: (value, { quoting }) => quoting && value });
      expect(cells.flat()).toEqual(['note', ...TEXTS]);
    });

    test('rows past the last of a sheet are in the next', async () => {
      const sheet = await open('many');
      const first = sheet('Rows 1-1048575').trimEnd().split('\n');
      expect([first.length, first[1], first.at(-1)]).toEqual([1_048_576, '1', '1048575']);
      expect(sheet('Rows 1048576-1048577')).toBe('"n"\n1048576\n1048577\n');
    });
  });
});
