import { quoteName } from '#database';
import type { TableRow } from '../../binding/arguments.js';
import type { LaterRows } from '../../binding/later-rows.js';
import type { WireValue } from '../../binding/values/convert.js';
import type { Field, ScalarType } from '../../catalog/signature.js';

export interface TypedValue {
  value: WireValue;
  /** A whole table, or else a single value. */
  form: 'text' | 'binary' | 'json table';
}

const MOST_BOUND_CELLS = 300;
/** A request takes 2,100, of which `sp_executesql` uses two. */
const MOST_PARAMETERS = 2098;

export const typedValue = (value: WireValue, { kind }: { kind: string }): TypedValue => ({
  value,
  form: kind === 'binary' ? 'binary' : 'text',
});

export const needsNoCast = ({ kind }: ScalarType): boolean => kind === 'text' || kind === 'binary';

export function cast(value: string, type: ScalarType, variantType = 'nvarchar(4000)'): string {
  if (needsNoCast(type)) return value;
  // Values travel as nvarchar(max), which a sql_variant cannot hold.
  const source = type.sql === 'sql_variant' ? `CAST(${value} AS ${variantType})` : value;
  return `CAST(${source} AS ${type.sql})`;
}

const cellsIn = (rows: readonly unknown[][]) => rows.length * (rows[0]?.length ?? 0);
const isLarge = (rows: readonly unknown[][]) => rows.length > 1 && cellsIn(rows) > MOST_BOUND_CELLS;

/**
 * Those of a call's tables that travel as one JSON text each. A small one is bound cell by cell, with no escaping,
 * while the request has room. Every table and every other value takes one parameter at least.
 */
export function jsonTablesAmong(tables: TableRow[][], otherValues: number): Set<TableRow[]> {
  const chosen = new Set<TableRow[]>();
  let room = MOST_PARAMETERS - otherValues - tables.length;
  for (const rows of tables.toSorted((one, other) => cellsIn(one) - cellsIn(other))) {
    if (isLarge(rows) || cellsIn(rows) > room) chosen.add(rows);
    else room -= cellsIn(rows);
  }
  return chosen;
}

const leavesOut = (row: readonly unknown[]) => row.includes(undefined);
/** Which of its cells a row gives, such as `110` for one that leaves its third column to its default. */
const patternOf = (row: readonly unknown[]) => row.map((cell) => Number(cell !== undefined)).join('');
const patternsOf = (rows: readonly unknown[][]) => [...new Set(rows.map(patternOf))].sort();

/** Rows that all give the same columns, and at least one, go in by one statement. */
function needsStretches(rows: readonly unknown[][]): boolean {
  if (!rows.some(leavesOut)) return false;
  const [first = '', second] = patternsOf(rows);
  return second !== undefined || !first.includes('1');
}

/** Equal for two tables that one statement can fill. */
export function formOfRows(rows: readonly unknown[][]): string | number {
  if (!rows.some(leavesOut)) return isLarge(rows) ? 'json' : rows.length;
  return isLarge(rows) ? `json ${patternsOf(rows).join()}` : rows.map(patternOf).join();
}

const into = (target: string, columns: Field[]) =>
  `INSERT INTO ${target} (${columns.map(({ name }) => quoteName(name)).join(', ')})`;

function insertFromJson(target: string, columns: Field[], json: string): string {
  if (columns.length === 0) return `INSERT INTO ${target} DEFAULT VALUES;`;
  const cells = columns.map(({ type }, at) =>
    type.kind === 'binary' ? `CONVERT(varbinary(max), c${at}, 1)` : cast(`c${at}`, type),
  );
  const shape = columns.map((_, at) => `c${at} nvarchar(max) '$[${at}]'`);
  return `${into(target, columns)} SELECT ${cells.join(', ')} FROM OPENJSON(${json}) WITH (${shape.join(', ')});`;
}

/** A SELECT cannot ask for a default. So rows that give the same columns go in together, a stretch at a time, in order. */
function insertStretches(target: string, columns: Field[], patterns: string[], json: string): string {
  const [cursor, pattern, rows] = [`stretches_${json.slice(1)}`, `${json}_pattern`, `${json}_rows`];
  const fetch = `FETCH NEXT FROM ${cursor} INTO ${pattern}, ${rows};`;
  const inserts = patterns.map(
    (given, at) =>
      `IF ${pattern} = ${at} ${insertFromJson(
        target,
        columns.filter((_, position) => given[position] === '1'),
        rows,
      )}`,
  );
  return `DECLARE ${pattern} int, ${rows} nvarchar(max);
DECLARE ${cursor} CURSOR LOCAL FAST_FORWARD FOR
  SELECT pattern, given FROM OPENJSON(${json}) WITH (pattern int '$[0]', given nvarchar(max) '$[1]' AS JSON);
OPEN ${cursor}; ${fetch}
WHILE @@FETCH_STATUS = 0 BEGIN ${inserts.join(' ')} ${fetch} END;
CLOSE ${cursor}; DEALLOCATE ${cursor};`;
}

export function insertRows(
  target: string,
  columns: Field[],
  rows: TableRow[],
  travelsAsJson: boolean,
  placeholder: () => string,
): string {
  if (rows.length === 0) return '';
  if (travelsAsJson) {
    if (needsStretches(rows)) return insertStretches(target, columns, patternsOf(rows), placeholder());
    const given = columns.filter((_, at) => rows[0]?.[at] !== undefined);
    return insertFromJson(target, given, placeholder());
  }
  const tuples = rows.map(
    (row) =>
      `(${columns.map(({ type }, at) => (row[at] === undefined ? 'DEFAULT' : cast(placeholder(), type))).join(', ')})`,
  );
  return `${into(target, columns)} VALUES ${tuples.join(', ')};`;
}

const asJson = (row: TableRow) =>
  row
    .filter((cell) => cell !== undefined)
    .map((cell) => (Buffer.isBuffer(cell) ? `0x${cell.toString('hex')}` : cell));

function stretchesOf(rows: TableRow[]): [pattern: number, rows: unknown[][]][] {
  const numbers = new Map(patternsOf(rows).map((pattern, at) => [pattern, at]));
  const stretches: ReturnType<typeof stretchesOf> = [];
  for (const row of rows) {
    const [pattern, cells, last] = [numbers.get(patternOf(row)) ?? 0, asJson(row), stretches.at(-1)];
    // DEFAULT VALUES makes one row only.
    if (last?.[0] === pattern && cells.length > 0) last[1].push(cells);
    else stretches.push([pattern, [cells]]);
  }
  return stretches;
}

/** The items of a table's JSON list. Every page of a table that has pages leaves out the same columns. */
export const encodePage = (rows: TableRow[]): string =>
  JSON.stringify(needsStretches(rows) ? stretchesOf(rows) : rows.map(asJson)).slice(1, -1);

const tableAsJson = (rows: TableRow[], laterRows?: LaterRows) =>
  `[${[encodePage(rows), ...((laterRows?.encoded ?? []) as string[])].join(',')}]`;

/** The values for the placeholders of `insertRows`. */
export function tableValues(
  columns: Field[],
  rows: TableRow[],
  travelsAsJson: boolean,
  laterRows?: LaterRows,
): TypedValue[] {
  if (rows.length === 0) return [];
  if (travelsAsJson) return [{ value: tableAsJson(rows, laterRows), form: 'json table' }];
  return rows.flatMap((row) =>
    columns.flatMap(({ type }, at) => (row[at] === undefined ? [] : typedValue(row[at], type))),
  );
}
