import { createRequire } from 'node:module';
import type { Connection } from 'tedious';
import { requireInternals } from '#database';
import { Variant } from '../variants.js';

/*
 * tedious reads decimals into JavaScript numbers and drops a datetimeoffset's offset, and has no option to do
 * otherwise. So its value reader is wrapped: on a connection that asks for it, those types are read again from
 * the same bytes, as exact text. The layouts are those of [MS-TDS] 2.2.5.5.1.
 */

interface Metadata {
  type: { name: string };
  scale?: number;
}
type ReadValue = (
  bytes: Buffer,
  at: number,
  metadata: Metadata,
  options: object,
) => { value: unknown; offset: number };

const DAYS_FROM_YEAR_1_TO_1970 = 719_162;
const SECONDS_A_DAY = 86_400;

const unsigned = (bytes: Buffer) => BigInt(`0x${Buffer.from(bytes).reverse().toString('hex')}`);

function scaled(units: bigint, scale: number): string {
  const digits = (units < 0n ? -units : units).toString().padStart(scale + 1, '0');
  return `${units < 0n ? '-' : ''}${digits.slice(0, digits.length - scale)}${scale > 0 ? '.' : ''}${digits.slice(digits.length - scale)}`;
}

const decimal = (bytes: Buffer, scale: number) =>
  scaled(unsigned(bytes.subarray(1)) * (bytes[0] === 1 ? 1n : -1n), scale);

function money(bytes: Buffer): string {
  const high = BigInt(bytes.readInt32LE(0));
  return scaled(bytes.length === 4 ? high : (high << 32n) + BigInt(bytes.readUInt32LE(4)), 4);
}

function dateTimeText(time: Buffer, scale: number, days: number, offsetMinutes = 0): string {
  const ticks = time.readUIntLE(0, time.length);
  const seconds =
    (days - DAYS_FROM_YEAR_1_TO_1970) * SECONDS_A_DAY + Math.floor(ticks / 10 ** scale) + offsetMinutes * 60;
  const fraction = String(ticks % 10 ** scale)
    .padStart(scale, '0')
    .replace(/0+$/, '');
  return `${new Date(seconds * 1000).toISOString().slice(0, 19)}${fraction && '.'}${fraction}`;
}

function dateTimeOffset(bytes: Buffer, scale: number): string {
  const offset = bytes.readInt16LE(bytes.length - 2);
  const clock = [Math.trunc(offset / 60), offset % 60].map((part) => String(Math.abs(part)).padStart(2, '0'));
  const local = dateTimeText(bytes.subarray(0, -5), scale, bytes.readUIntLE(bytes.length - 5, 3), offset);
  return `${local}${offset < 0 ? '-' : '+'}${clock.join(':')}`;
}

/** Each reader is given the bytes that follow the value's length. */
const EXACT: Record<string, ((bytes: Buffer, scale: number) => string) | undefined> = {
  DecimalN: decimal,
  NumericN: decimal,
  MoneyN: money,
  Money: money,
  SmallMoney: money,
  Time: (bytes, scale) => dateTimeText(bytes, scale, DAYS_FROM_YEAR_1_TO_1970).slice(11),
  DateTime2: (bytes, scale) =>
    dateTimeText(bytes.subarray(0, -3), scale, bytes.readUIntLE(bytes.length - 3, 3)),
  DateTimeOffset: dateTimeOffset,
};
const HAS_NO_LENGTH = ['Money', 'SmallMoney'];

/** `plain` also keeps the type of a `sql_variant`. */
type ValueMode = 'exact' | 'plain';
const modes = new WeakMap<object, ValueMode>();

// Resolved from mssql, so that it is the copy that the connections use.
const requireFromMssql = createRequire(createRequire(import.meta.url).resolve('mssql'));
const parser = requireFromMssql('tedious/lib/value-parser.js') as { readValue: ReadValue };
requireInternals('tedious', parser, 'readValue');
const { readValue } = parser;

const { TYPE } = requireFromMssql('tedious/lib/data-type.js') as { TYPE: Record<number, Metadata['type']> };

/** A variant's bytes are the base type, the length of that type's properties, those, and the value. A scale comes last. */
function variant(bytes: Buffer, value: unknown): Variant {
  const type = TYPE[bytes.readUInt8(0)] as Metadata['type'];
  const start = 2 + bytes.readUInt8(1);
  return new Variant(EXACT[type.name]?.(bytes.subarray(start), bytes.readUInt8(start - 1)) ?? value, {
    type,
  });
}

parser.readValue = (bytes, at, metadata, options) => {
  const result = readValue(bytes, at, metadata, options);
  const { name } = metadata.type;
  const exact = EXACT[name];
  if (result.value === null) return result;
  if (exact && modes.has(options)) {
    const start = HAS_NO_LENGTH.includes(name) ? at : at + 1;
    result.value = exact(bytes.subarray(start, result.offset), metadata.scale ?? 0);
  } else if (name === 'Variant' && modes.get(options) === 'plain') {
    result.value = variant(bytes.subarray(at + 4, result.offset), result.value);
  }
  return result;
};

/** Off again after a procedure call, since TypeORM may share the connection and wants its numbers and dates. */
export function readExactValues(connection: Connection, mode: ValueMode | undefined): void {
  if (mode) modes.set(connection.config.options, mode);
  else modes.delete(connection.config.options);
}
