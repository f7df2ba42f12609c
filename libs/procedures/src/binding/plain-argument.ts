import { LosslessNumber } from 'lossless-json';
import { type Naming, oncePerNaming, PublicNames } from '../catalog/naming.js';
import type { Field, ScalarType, SqlType, Structure, TableType } from '../catalog/signature.js';
import { type Argument, type ArgumentPart, convertCell, convertNamed, type TableRow } from './arguments.js';
import { ValueError } from './errors.js';
import { isJsonObject, toJson } from './exact-json.js';
import { arrayLiteral, type Elements, recordLiteral } from './postgres-literals.js';
import { countEscapes, type ValueCounter } from './value-counter.js';
import type { WireValue } from './values/convert.js';
import { variantTypeOf } from './values/numbers.js';

const MOST_DIMENSIONS = 6;
/** Each level of nesting doubles the escapes in the level below. */
const LONGEST_LITERAL = 64 * 2 ** 20;

const namesOfFields = oncePerNaming((fields: Field[], naming) => new PublicNames(fields, naming));

/** A caller's name for something, short and whole enough to stand in a message. */
export const shownName = (name: string): string => name.slice(0, 100).toWellFormed();

/**
 * Converts parsed JSON of any depth for a parameter. Throws a `ValueError` that names the place of what does not
 * fit, such as `lines[2].qty`.
 */
export function plainArgument(
  givenAs: string,
  value: unknown,
  type: SqlType,
  naming: Naming,
  counter?: ValueCounter,
): Argument {
  if (value === null) return { givenAs, value };
  if (type.structure) {
    const builder = new LiteralBuilder(naming, counter);
    return { givenAs, value: builder.literal(() => givenAs, value, type.structure), parts: builder.parts };
  }
  if (type.kind === 'table') return { givenAs, value: tableRows(givenAs, value, type, naming, counter) };
  const scalar = type as ScalarType;
  return {
    givenAs,
    value: convertNamed(() => givenAs, asScalar(value, scalar), scalar),
    variantType: scalar.sql === 'sql_variant' ? variantTypeOf(value) : undefined,
  };
}

function asScalar(value: unknown, { kind, choices }: ScalarType): unknown {
  if (value === null || value === undefined) return value;
  if (kind === 'json') return toJson(value);
  if (value instanceof LosslessNumber) return value.value;
  return typeof value === 'object' && kind === 'text' && !choices ? toJson(value) : value;
}

/** Where a value stands, worked out only if it is needed. */
type Place = () => string;

function listAt(place: Place, value: unknown): unknown[] {
  if (!Array.isArray(value)) throw new ValueError(place(), 'must be a list');
  return value;
}

/** Converts each field of a row. In a list of one-field rows, a row may be its bare value. */
function mapCells<Cell>(
  place: Place,
  row: unknown,
  fields: Field[],
  naming: Naming,
  isItem: boolean,
  toCell: (place: Place, value: unknown, field: Field) => Cell,
): Cell[] {
  if (!isJsonObject(row)) {
    if (!isItem || fields.length !== 1) throw new ValueError(place(), 'must be an object');
    return fields.map((field) => toCell(place, row, field));
  }
  const known = namesOfFields(fields, naming);
  const inner = (name = '') => `${place()}.${shownName(name)}`;
  const givenAs: (string | undefined)[] = [];
  for (const name of Object.keys(row)) {
    const at = known.positionOf(name);
    if (at === undefined) throw new ValueError(inner(name), `is not one of ${known.names.join(', ')}`);
    if (givenAs[at] !== undefined) throw new ValueError(inner(name), 'is given twice');
    givenAs[at] = name;
  }
  return fields.map((field, at) => {
    const name = givenAs[at];
    return toCell(() => inner(name ?? known.names[at]), name === undefined ? undefined : row[name], field);
  });
}

function tableRows(
  givenAs: string,
  value: unknown,
  { columns }: TableType,
  naming: Naming,
  counter: ValueCounter | undefined,
): TableRow[] {
  const rows = listAt(() => givenAs, value);
  counter?.countConverted(rows.length * columns.length);
  const toCell = (place: Place, cell: unknown, column: Field) =>
    convertCell(place, asScalar(cell, column.type), column, counter);
  return rows.map((row, at) => mapCells(() => `${givenAs}[${at}]`, row, columns, naming, true, toCell));
}

/** Builds PostgreSQL's text for one argument. */
class LiteralBuilder {
  readonly parts: ArgumentPart[] = [];

  constructor(
    private readonly naming: Naming,
    private readonly counter: ValueCounter | undefined,
  ) {}

  literal(place: Place, value: unknown, structure: Structure, isItem = false): string {
    if (structure.kind === 'composite' && !isItem) this.counter?.countConverted(structure.fields.length);
    const text =
      structure.kind === 'array'
        ? arrayLiteral(this.elements(place, value, structure.element, dimensionsOf(value, structure.element)))
        : recordLiteral(mapCells(place, value, structure.fields, this.naming, isItem, this.field));
    if (text.length > LONGEST_LITERAL)
      throw new ValueError(place(), 'is too large for a value so deeply nested');
    return text;
  }

  private readonly field = (place: Place, cell: unknown, { type }: Field) =>
    this.part(place, cell ?? null, type);

  private elements(
    place: Place,
    value: unknown,
    element: ScalarType,
    [length, ...deeper]: number[],
  ): Elements {
    const items = listAt(place, value);
    if (items.length !== length)
      throw new ValueError(place(), `must be a list of ${length ?? 0}, as the first of its kind is`);
    if (deeper.length > 0)
      return items.map((item, at) => this.elements(() => `${place()}[${at}]`, item, element, deeper));
    // The rows' fields are counted ahead, so that too many are refused before any is converted.
    const width = element.structure?.kind === 'composite' ? element.structure.fields.length : 1;
    this.counter?.countConverted(length * width);
    return items.map((item, at) => this.part(() => `${place()}[${at}]`, item, element, true));
  }

  private part(place: Place, given: unknown, type: ScalarType, isItem = false): WireValue {
    const { structure, kind, hasChecks } = type;
    const value =
      structure && given !== null
        ? this.literal(place, given, structure, isItem)
        : convertNamed(place, asScalar(given, type), type, this.counter);
    countEscapes(value, this.counter);
    const isOpaque = !structure && value !== null && (kind === 'other' || kind === 'xml' || kind === 'json');
    if (hasChecks || isOpaque) this.parts.push({ place: place(), type, value });
    return value;
  }
}

/** Lists within lists are further dimensions, unless an element can be a list itself. */
function dimensionsOf(value: unknown, { kind, structure }: ScalarType): number[] {
  const most = kind === 'json' || structure?.kind === 'array' ? 1 : MOST_DIMENSIONS;
  const lengths: number[] = [];
  for (let list = value; Array.isArray(list) && lengths.length < most; list = list[0])
    lengths.push(list.length);
  return lengths;
}
