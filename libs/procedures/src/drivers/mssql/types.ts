import { quoteName } from '#database';
import type { InputTable, ScalarType } from '../../catalog/signature.js';

export interface TypeRow {
  /** Null, with the name, for a type that the login cannot see. */
  typeSchema: string | null;
  typeName: string | null;
  /** What an alias type stands for; null for a CLR type. */
  systemType: string | null;
  /** -1 for `max`. */
  maxBytes: number;
  precision: number;
  scale: number;
}

type Details = Omit<ScalarType, 'name' | 'sql'> & { name?: string };

const integer = (bits: bigint): Details => ({ kind: 'integer', min: -(2n ** bits), max: 2n ** bits - 1n });

const FIXED: Record<string, Details | undefined> = {
  tinyint: { kind: 'integer', min: 0n, max: 255n },
  smallint: integer(15n),
  int: integer(31n),
  bigint: integer(63n),
  bit: { kind: 'boolean' },
  money: { ...integer(63n), kind: 'decimal', precision: 19, scale: 4 },
  smallmoney: { ...integer(31n), kind: 'decimal', precision: 10, scale: 4 },
  float: { kind: 'float' },
  real: { kind: 'float', max: 34n * 10n ** 37n },
  date: { kind: 'date' },
  datetime: { kind: 'datetime', scale: 3, dateRange: ['1753-01-01', '9999-12-31'] },
  smalldatetime: { kind: 'datetime', dateRange: ['1900-01-01', '2079-06-06'] },
  uniqueidentifier: { kind: 'uuid' },
  xml: { kind: 'xml' },
  sql_variant: { kind: 'other', lengthUnit: 'utf-16', maxLength: 4000 },
  ntext: { kind: 'text' },
  image: { kind: 'binary' },
  timestamp: { kind: 'binary', name: 'binary(8)', maxLength: 8 },
};

function details(
  base: string,
  { maxBytes, precision, scale }: TypeRow,
  codePage: string,
): Details | undefined {
  const sized = (unit: number) => {
    const maxLength = maxBytes < 0 ? undefined : maxBytes / unit;
    return { name: `${base}(${maxLength ?? 'max'})`, maxLength };
  };
  switch (base) {
    case 'nchar':
    case 'nvarchar':
      return { kind: 'text', lengthUnit: 'utf-16', ...sized(2) };
    case 'char':
    case 'varchar':
      return { kind: 'text', lengthUnit: 'bytes', codePage, ...sized(1) };
    case 'text':
      return { kind: 'text', codePage };
    case 'binary':
    case 'varbinary':
      return { kind: 'binary', ...sized(1) };
    case 'decimal':
    case 'numeric':
      return { kind: 'decimal', name: `${base}(${precision}, ${scale})`, precision, scale };
    case 'time':
    case 'datetimeoffset':
      return { kind: base, name: `${base}(${scale})`, scale };
    case 'datetime2':
      return { kind: 'datetime', name: `${base}(${scale})`, scale };
    default:
      return FIXED[base];
  }
}

export function scalarType(row: TypeRow, codePage: string): ScalarType {
  const base = (row.systemType ?? row.typeName ?? '').toLowerCase();
  const known = details(base, row, codePage);
  if (!known)
    return {
      kind: 'other',
      name: row.typeName ?? base,
      sql: `${quoteName(row.typeSchema ?? 'sys')}.${quoteName(row.typeName ?? base)}`,
    };
  const name = known.name ?? base;
  return { ...known, name, sql: name };
}

const widest = (systemType: string, precision = 0, scale = 7) =>
  scalarType({ typeSchema: 'sys', typeName: systemType, systemType, maxBytes: -1, precision, scale }, '');

/** The column types of the temp tables that contracts hand over. */
export const TEMP_COLUMN_TYPES: Record<InputTable['columns'][number]['kind'], ScalarType> = {
  text: widest('nvarchar'),
  json: widest('nvarchar'),
  xml: widest('xml'),
  binary: widest('varbinary'),
  integer: widest('bigint'),
  decimal: widest('decimal', 38, 12),
  float: widest('float'),
  boolean: widest('bit'),
  uuid: widest('uniqueidentifier'),
  date: widest('date'),
  time: widest('time'),
  datetime: widest('datetime2'),
  datetimeoffset: widest('datetimeoffset'),
};
