import pg from 'pg';
import type { DataSource } from 'typeorm';
import { sqlFile } from '#database';
import type { ScalarType, SqlType, ValueKind } from '../signature.js';

export const SQL = new URL('sql/', import.meta.url);
export const OID = { ...pg.types.builtins, VOID: 2278 } as Record<
  keyof typeof pg.types.builtins | 'VOID',
  number
>;

const KINDS = new Map<number, ValueKind>([
  [OID.TEXT, 'text'],
  [OID.VARCHAR, 'text'],
  [OID.BPCHAR, 'text'],
  [OID.INT2, 'integer'],
  [OID.INT4, 'integer'],
  [OID.INT8, 'integer'],
  [OID.NUMERIC, 'decimal'],
  [OID.FLOAT4, 'float'],
  [OID.FLOAT8, 'float'],
  [OID.BOOL, 'boolean'],
  [OID.DATE, 'date'],
  [OID.TIME, 'time'],
  [OID.TIMESTAMP, 'datetime'],
  [OID.TIMESTAMPTZ, 'datetimeoffset'],
  [OID.UUID, 'uuid'],
  [OID.BYTEA, 'binary'],
  [OID.JSON, 'json'],
  [OID.JSONB, 'json'],
  [OID.XML, 'xml'],
]);

export const kindOf = (oid: number): ValueKind => KINDS.get(oid) ?? 'other';

interface TypeRow {
  name: string;
  sql: string;
  baseType: number;
  baseModifier: number;
  elementType: number;
  labels: string[] | null;
  fields: { name: string; type: number; modifier: number }[] | null;
}

/** PostgreSQL drops the `(12)` from a parameter's `varchar(12)`; a domain or a composite's field keeps it. */
function limits(oid: number, modifier: number): Partial<ScalarType> {
  const declared = modifier - 4;
  const bits = { [OID.INT2]: 15n, [OID.INT4]: 31n, [OID.INT8]: 63n }[oid];
  if (bits) return { min: -(2n ** bits), max: 2n ** bits - 1n };
  if (oid === OID.TIME || oid === OID.TIMESTAMP || oid === OID.TIMESTAMPTZ)
    return { scale: modifier < 0 ? 6 : modifier };
  if (declared < 0) return {};
  if (oid === OID.VARCHAR || oid === OID.BPCHAR) return { maxLength: declared, lengthUnit: 'characters' };
  // Past 1000 the scale is negative, which is left to the server.
  return oid === OID.NUMERIC && (declared & 0xffff) <= 1000
    ? { precision: declared >> 16, scale: declared & 0xffff }
    : {};
}

const typeRow = async (dataSource: DataSource, oid: number, modifier: number) =>
  (await dataSource.query<[TypeRow]>(sqlFile(SQL, 'describe-type'), [oid, modifier]))[0];

async function describeScalar(dataSource: DataSource, oid: number, modifier: number): Promise<ScalarType> {
  const { name, sql, baseType, baseModifier, labels } = await typeRow(dataSource, oid, modifier);
  if (baseType) return { ...(await describeScalar(dataSource, baseType, baseModifier)), sql };
  const kind = labels ? 'text' : kindOf(oid);
  return { kind, name, sql, refusesNul: true, choices: labels ?? undefined, ...limits(oid, modifier) };
}

export async function describeType(dataSource: DataSource, oid: number): Promise<SqlType> {
  const { name, sql, elementType } = await typeRow(dataSource, oid, -1);
  if (!elementType) return describeScalar(dataSource, oid, -1);

  const element = await typeRow(dataSource, elementType, -1);
  if (!element.fields)
    return { kind: 'array', name, sql, element: await describeScalar(dataSource, elementType, -1) };
  const columns = await Promise.all(
    element.fields.map(async (field) => ({
      name: field.name,
      type: await describeScalar(dataSource, field.type, field.modifier),
    })),
  );
  return { kind: 'table', name, sql: element.sql, columns };
}
