import pg from 'pg';
import type { Column, ResultSet, SqlValue } from '../call.js';
import { valueToJson } from '../json.js';
import type { ValueKind } from '../signature.js';
import type { RawResult } from './pipeline.js';
import { kindOf, OID } from './types.js';

const TEXT_ARRAY = 1009;
/** The built-in array types, each with its element's type. */
const ELEMENTS = new Map([
  [TEXT_ARRAY, OID.TEXT],
  [1015, OID.VARCHAR],
  [1014, OID.BPCHAR],
  [1005, OID.INT2],
  [1007, OID.INT4],
  [1016, OID.INT8],
  [1231, OID.NUMERIC],
  [1021, OID.FLOAT4],
  [1022, OID.FLOAT8],
  [1000, OID.BOOL],
  [1182, OID.DATE],
  [1183, OID.TIME],
  [1115, OID.TIMESTAMP],
  [1185, OID.TIMESTAMPTZ],
  [2951, OID.UUID],
  [1001, OID.BYTEA],
  [199, OID.JSON],
  [3807, OID.JSONB],
]);

type Nested = string | null | Nested[];
const parserOf = pg.types.getTypeParser as (oid: number) => (text: string) => unknown;
const parseArray = parserOf(TEXT_ARRAY) as (text: string) => Nested[];

const DECODE: Partial<Record<ValueKind, (text: string) => SqlValue>> = {
  boolean: (text) => text === 't',
  binary: parserOf(OID.BYTEA) as (text: string) => Buffer,
  datetime: (text) => text.replace(' ', 'T'),
  datetimeoffset: (text) => text.replace(' ', 'T').replace(/(?<=[+-]\d\d)$/, ':00'),
};

function arrayToJson(item: Nested, kind: ValueKind): string {
  if (Array.isArray(item)) return `[${item.map((element) => arrayToJson(element, kind)).join(',')}]`;
  return valueToJson(kind, item === null ? null : (DECODE[kind]?.(item) ?? item));
}

/** Decodes the rows in place. An array becomes JSON. */
export function toResultSet({ fields, rows }: Pick<RawResult, 'fields' | 'rows'>): ResultSet {
  const columns = fields.map(({ name, dataTypeID }, at): Column => {
    const element = ELEMENTS.get(dataTypeID);
    const kind = element ? 'json' : kindOf(dataTypeID);
    const decode = element ? (text: string) => arrayToJson(parseArray(text), kindOf(element)) : DECODE[kind];
    if (decode) {
      for (const row of rows as SqlValue[][]) {
        const text = row[at];
        if (typeof text === 'string') row[at] = decode(text);
      }
    }
    return { name: name === '?column?' ? '' : name, kind };
  });
  return { columns, rows };
}

/** Parts a routine's own result into the names of its cursors and a set of its other columns, if it has any. */
export function splitCursors({ fields, rows }: RawResult): { cursors: string[]; own: ResultSet[] } {
  const isCursor = fields.map(({ dataTypeID }) => dataTypeID === OID.REFCURSOR);
  const isData = fields.map(({ dataTypeID }, at) => !isCursor[at] && dataTypeID !== OID.VOID);
  if (isData.every(Boolean))
    return { cursors: [], own: fields.length > 0 ? [toResultSet({ fields, rows })] : [] };

  const data = <Item>(items: Item[]) => items.filter((_, at) => isData[at]);
  return {
    cursors: rows.flatMap((row) =>
      row.filter((name, at): name is string => name !== null && Boolean(isCursor[at])),
    ),
    own: isData.some(Boolean) ? [toResultSet({ fields: data(fields), rows: rows.map(data) })] : [],
  };
}
