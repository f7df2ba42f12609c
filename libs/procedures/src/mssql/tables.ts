import type { Field, ScalarType } from '../signature.js';
import type { WireValue } from '../values/convert.js';
import { quoteName } from './types.js';

export interface TypedValue {
  value: WireValue;
  /** A whole table, or else a single value. */
  form: 'text' | 'binary' | 'json table';
}

/** A request takes 2,100 parameters, which a call's tables and its own parameters have to share. */
const MOST_BOUND_CELLS = 300;

export const typedValue = (value: WireValue, { kind }: { kind: string }): TypedValue => ({
  value,
  form: kind === 'binary' ? 'binary' : 'text',
});

export const travelsAsItIs = ({ kind }: ScalarType): boolean => kind === 'text' || kind === 'binary';

export function cast(value: string, type: ScalarType): string {
  if (travelsAsItIs(type)) return value;
  // Values travel as nvarchar(max), which a sql_variant cannot hold.
  const source = type.sql === 'sql_variant' ? `CAST(${value} AS nvarchar(4000))` : value;
  return `CAST(${source} AS ${type.sql})`;
}

/** A small table is bound cell by cell, with no escaping; a larger one travels as one JSON text. */
export const rowsBound = (rows: readonly unknown[][]): number | 'json' =>
  rows.length > 1 && rows.length * (rows[0]?.length ?? 0) > MOST_BOUND_CELLS ? 'json' : rows.length;

export function insertRows(
  target: string,
  columns: Field[],
  rows: WireValue[][],
  placeholder: () => string,
): string {
  if (rows.length === 0) return '';
  const insert = `INSERT INTO ${target} (${columns.map(({ name }) => quoteName(name)).join(', ')})`;
  if (rowsBound(rows) !== 'json') {
    const tuples = rows.map(() => `(${columns.map(({ type }) => cast(placeholder(), type)).join(', ')})`);
    return `${insert} VALUES ${tuples.join(', ')};`;
  }
  const cells = columns.map(({ type }, at) =>
    type.kind === 'binary' ? `CONVERT(varbinary(max), c${at}, 1)` : cast(`c${at}`, type),
  );
  const shape = columns.map((_, at) => `c${at} nvarchar(max) '$[${at}]'`);
  return `${insert} SELECT ${cells.join(', ')} FROM OPENJSON(${placeholder()}) WITH (${shape.join(', ')});`;
}

/** The values for the placeholders of `insertRows`. */
export function tableValues(columns: Field[], rows: WireValue[][]): TypedValue[] {
  if (rowsBound(rows) !== 'json')
    return rows.flatMap((row) => columns.map(({ type }, at) => typedValue(row[at] ?? null, type)));
  const cells = rows.map((row) =>
    row.map((cell) => (Buffer.isBuffer(cell) ? `0x${cell.toString('hex')}` : cell)),
  );
  return [{ value: JSON.stringify(cells), form: 'json table' }];
}
