import type { Arguments } from '../arguments.js';
import type { CallResult, Column, ResultSet, SqlValue } from '../call.js';
import { ValueError } from '../errors.js';
import type { Signature, ValueKind } from '../signature.js';
import { MISFIT_MARK, OUTPUT_MARK } from './statement.js';

export interface ColumnMetadata {
  colName: string;
  type: { name: string };
  dataLength?: number;
}

const KINDS: [RegExp, ValueKind][] = [
  [/^(TinyInt|SmallInt|Int|BigInt|IntN)$/, 'integer'],
  [/^(Decimal|Numeric|Money|SmallMoney)N?$/, 'decimal'],
  [/^(Float|FloatN|Real)$/, 'float'],
  [/^BitN?$/, 'boolean'],
  [/^Date$/, 'date'],
  [/^Time$/, 'time'],
  [/^DateTimeOffset$/, 'datetimeoffset'],
  [/DateTime/, 'datetime'],
  [/^UniqueIdentifier$/, 'uuid'],
  [/^(Binary|VarBinary|Image|UDT)$/, 'binary'],
  [/^Xml$/, 'xml'],
  [/Char$|Text$/, 'text'],
];

/** SQL Server gives a bare FOR JSON or FOR XML these names, and sends its text in rows of 2,033 characters. */
const FOR_JSON = /^(JSON_F52E2B61-18A1-11d1-B105-00805F49916B|json)$/;
const FOR_XML = /^XML_F52E2B61-18A1-11d1-B105-00805F49916B$/;

export const toColumn = ({ colName, type }: ColumnMetadata): Column => ({
  name: colName,
  kind: KINDS.find(([pattern]) => pattern.test(type.name))?.[1] ?? 'other',
});

/** The shortest text that reads back as the same `real`: 0.1 rather than 0.10000000149. */
function realToText(value: number): string {
  const digits = [6, 7, 8].find((count) => Math.fround(Number(value.toPrecision(count))) === value) ?? 9;
  return String(Number(value.toPrecision(digits)));
}

export function toValue(value: unknown, { type, dataLength }: ColumnMetadata): SqlValue {
  if (typeof value === 'number') {
    return type.name === 'Real' || (type.name === 'FloatN' && dataLength === 4)
      ? realToText(value)
      : String(value);
  }
  if (!(value instanceof Date)) return value as SqlValue;
  // What is still a Date here is no finer than a millisecond, and was read as UTC.
  const text = value.toISOString();
  return type.name === 'Date' ? text.slice(0, 10) : text.replace(/\.?0*Z$/, '');
}

export function joinDocument(set: ResultSet): ResultSet {
  const [column, second] = set.columns;
  const isJson = FOR_JSON.test(column?.name ?? '');
  if (second || column?.kind !== 'text' || !(isJson || FOR_XML.test(column.name))) return set;
  // A user's own column may be named json, as Babelfish names a FOR JSON; there it is always one row.
  if (column.name === 'json' && set.rows.length > 1) return set;
  const text = set.rows.map(([part]) => (part as string | null) ?? '').join('');
  return {
    columns: [{ name: '', kind: isJson ? 'json' : 'xml' }],
    rows: [[text || null]],
    isJsonDocument: isJson,
  };
}

/** Takes the sets that our own batch adds out from among the procedure's. */
export function sortSets(
  sets: ResultSet[],
  { parameters }: Signature,
  bound: Arguments,
): Pick<CallResult, 'sets' | 'output'> {
  const last = sets.at(-1);
  const mark = last?.columns[0]?.name;
  if (mark === MISFIT_MARK) {
    const at = Number(last?.rows[0]?.[0]);
    throw new ValueError(
      bound.parameters[at]?.givenAs ?? '',
      `is not a valid ${parameters[at]?.type.name ?? 'value'}`,
    );
  }
  if (!last || mark !== OUTPUT_MARK) return { sets: sets.map(joinDocument) };
  return {
    sets: sets.slice(0, -1).map(joinDocument),
    output: { columns: last.columns.slice(1), rows: last.rows.map((row) => row.slice(1)) },
  };
}
