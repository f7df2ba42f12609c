import type { ScalarType, ValueKind } from '../../catalog/signature.js';
import { ConversionError } from '../errors.js';
import { Clipped } from '../inputs.js';
import { fitDecimal, fitFloat, fitInteger } from './numbers.js';
import { clipText, fitText, fitXml } from './text.js';
import { fitDateTime, fitTime } from './times.js';

/** A value as it is sent: in a text form that its type reads exactly, or as bytes. */
export type WireValue = string | Buffer | null;

const UUID = /^\{?([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})\}?$/i;

function fitBoolean(text: string): string {
  if (/^(true|1)$/i.test(text)) return '1';
  if (/^(false|0)$/i.test(text)) return '0';
  throw new ConversionError('must be true or false');
}

function fitUuid(text: string): string {
  const groups = UUID.exec(text);
  if (!groups) throw new ConversionError('must be a UUID');
  return groups.slice(1).join('-');
}

function fitBytes(bytes: Buffer, { maxLength = Infinity, name }: ScalarType): Buffer {
  if (bytes.length > maxLength) throw new ConversionError(`is too long for ${name}`);
  return bytes;
}

function fitBase64(text: string, type: ScalarType): Buffer {
  if (!/^[\w+/-]*={0,2}$/.test(text)) throw new ConversionError('must be base64');
  return fitBytes(Buffer.from(text, 'base64'), type);
}

const FIT: Record<ValueKind, (text: string, type: ScalarType) => WireValue> = {
  text: fitText,
  json: fitText,
  other: fitText,
  xml: fitXml,
  integer: fitInteger,
  decimal: fitDecimal,
  float: fitFloat,
  boolean: fitBoolean,
  date: fitDateTime,
  datetime: fitDateTime,
  datetimeoffset: fitDateTime,
  time: fitTime,
  uuid: fitUuid,
  binary: fitBase64,
};

/** Throws a `ConversionError` for a value that the type could only hold by changing it. */
export function convert(value: unknown, type: ScalarType): WireValue {
  if (value === null || value === undefined) return null;
  if (typeof value === 'string') return FIT[type.kind](value, type);
  if (typeof value === 'number' || typeof value === 'boolean') return FIT[type.kind](String(value), type);
  if (value instanceof Clipped) return FIT[type.kind](clipText(value.text, type), type);
  if (!Buffer.isBuffer(value)) throw new ConversionError('must be a single value');
  if (type.kind !== 'binary') throw new ConversionError(`is binary, which ${type.name} cannot store`);
  return fitBytes(value, type);
}
