import pg from 'pg';
import type { Elements } from '../../binding/postgres-literals.js';
import type { ValueKind } from '../../catalog/signature.js';
import { valueToJson } from '../../results/json.js';
import type { SqlValue } from '../../results/result-set.js';
import { OID, TEXT_ARRAY } from './types.js';

const parserOf = pg.types.getTypeParser as (oid: number) => (text: string) => unknown;
const parseArray = parserOf(TEXT_ARRAY) as (text: string) => Elements<string | null>;

export const DECODE: Partial<Record<ValueKind, (text: string) => SqlValue>> = {
  boolean: (text) => text === 't',
  binary: parserOf(OID.BYTEA) as (text: string) => Buffer,
  datetime: (text) => text.replace(' ', 'T'),
  datetimeoffset: (text) => text.replace(' ', 'T').replace(/(?<=[+-]\d\d)$/, ':00'),
};

export const textToJson = (text: string | null, kind: ValueKind): string =>
  valueToJson(kind, text === null ? null : (DECODE[kind]?.(text) ?? text));

export function arrayToJson(text: string, itemToJson: (item: string | null) => string): string {
  const toJson = (item: Elements<string | null>[number]): string =>
    Array.isArray(item) ? `[${item.map(toJson).join(',')}]` : itemToJson(item);
  return toJson(parseArray(text));
}
