import { isDeepStrictEqual } from 'node:util';
import {
  type Field,
  type Parameter,
  plainArgument,
  publicNames,
  type ScalarType,
  type SqlType,
  typeOfKind,
  ValueError,
  type ValueKind,
} from '#procedures';
import type { JsonSchema } from '../definition/api.js';
import { holdsJson, type Method } from '../definition/method.js';
import { sqlFactsOf } from './sql-facts.js';

const SCALARS: Record<ValueKind, JsonSchema> = {
  text: { type: 'string' },
  xml: { type: 'string' },
  other: { type: 'string' },
  json: {},
  integer: { type: 'integer' },
  decimal: { type: 'number' },
  float: { type: 'number', format: 'double' },
  boolean: { type: 'boolean' },
  uuid: { type: 'string', format: 'uuid' },
  binary: { type: 'string', contentEncoding: 'base64' },
  date: { type: 'string', format: 'date' },
  datetimeoffset: { type: 'string', format: 'date-time' },
  // The formats `time` and `date-time` require a zone, which these types cannot store.
  time: { type: 'string', format: 'time-local', examples: ['13:45:00'] },
  datetime: { type: 'string', format: 'date-time-local', examples: ['2024-01-31T13:45:00'] },
};

const NOT_FINITE = '^(NaN|-?Infinity)$';
/** Infinity, a year before 1 or after 9999, and a zone whose offset has seconds. */
const ODD_DATE = String.raw`^-?infinity$| BC$|^\d{5}|[+-]\d\d:\d\d:\d\d$`;

/** The texts that PostgreSQL gives for the values that a kind's usual schema has no room for. */
const SPECIAL_VALUES: Partial<Record<ValueKind, string>> = {
  decimal: NOT_FINITE,
  float: NOT_FINITE,
  date: ODD_DATE,
  datetime: ODD_DATE,
  datetimeoffset: ODD_DATE,
  time: '^24:00:00$',
};

/** The type of an array does not say how many dimensions its values have. */
const FURTHER_DIMENSION = {
  type: 'array',
  items: {},
  description: 'A further dimension, if the array has one.',
};

function limitsOf({ kind, min, max, maxLength, choices }: ScalarType): JsonSchema {
  if (choices) return { enum: choices };
  if (kind === 'text') return { maxLength };
  if (kind !== 'integer') return {};
  // The bounds of a bigint would be rounded by most readers of JSON.
  return max !== undefined && max < 2 ** 31
    ? { format: 'int32', minimum: Number(min), maximum: Number(max) }
    : { format: 'int64' };
}

/** SQL seldom has a way of saying that a value cannot be NULL. */
export function orNull(schema: JsonSchema): JsonSchema {
  if (schema.$ref) return { anyOf: [schema, { type: 'null' }] };
  if (schema.anyOf) return { ...schema, anyOf: [...(schema.anyOf as JsonSchema[]), { type: 'null' }] };
  if (schema.type === undefined) return schema;
  const choices = schema.enum as string[] | undefined;
  return { ...schema, type: [schema.type, 'null'].flat(), enum: choices && [...choices, null] };
}

export const anyOf = (schemas: JsonSchema[]): JsonSchema => {
  const distinct = schemas.filter(
    (one, at) => schemas.findIndex((other) => isDeepStrictEqual(one, other)) === at,
  );
  return distinct.length === 1 ? (distinct[0] as JsonSchema) : { anyOf: distinct };
};

export const arrayOf = (items: JsonSchema): JsonSchema => ({ type: 'array', items });
export const described = (schema: JsonSchema, description: string | undefined): JsonSchema =>
  description === undefined ? schema : { ...schema, description };

/** A constant default as a caller would send it. One in a form that only the engine reads is left unsaid. */
export function defaultOf({ defaultValue: text, type }: Parameter): unknown {
  if (text === undefined || type.structure || type.kind === 'other' || type.kind === 'binary')
    return undefined;
  try {
    if (type.kind === 'json') return JSON.parse(text);
    const { value } = plainArgument('', text, type, 'declared');
    if (type.kind === 'boolean') return value === '1';
    if (type.kind !== 'integer' && type.kind !== 'decimal' && type.kind !== 'float') return value;
    return String(value).replace(/\D/g, '').length <= 15 ? Number(value) : undefined;
  } catch (error) {
    if (error instanceof ValueError || error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** The document's `components.schemas`: the definition's own, and one for each composite type in use. */
export class Components {
  readonly schemas: Record<string, JsonSchema>;

  constructor(
    own: Record<string, JsonSchema>,
    /** Each single value says what its SQL type is, in `x-sql`. */
    readonly hasSqlFacts = false,
  ) {
    this.schemas = { ...own };
  }

  refer(typeName: string, schema: JsonSchema): JsonSchema {
    const base = typeName.replaceAll('"', '').replace(/[^\w.-]/g, '_');
    let name = base;
    for (
      let suffix = 2;
      Object.hasOwn(this.schemas, name) && !isDeepStrictEqual(this.schemas[name], schema);
      suffix++
    )
      name = `${base}${suffix}`;
    this.schemas[name] = schema;
    return { $ref: `#/components/schemas/${name}` };
  }
}

/** The JSON Schemas of SQL types, as one method takes and gives them. */
export class Schemas {
  constructor(
    private readonly method: Method,
    private readonly components: Components,
    /** Composites and arrays are JSON objects and lists, rather than the engine's text. */
    private readonly isStructured: boolean,
  ) {}

  input(type: SqlType): JsonSchema {
    const { structure, description } = type;
    if (structure?.kind === 'composite' && this.isStructured)
      return this.components.refer(
        `${type.name}_input`,
        described(this.inputRow(structure.fields), description),
      );
    if (type.kind === 'table') {
      const isComposite = structure?.kind === 'array' && this.isStructured;
      const row = isComposite ? orNull(this.input(structure.element)) : this.inputRow(type.columns);
      const [only, second] = type.columns;
      return described(arrayOf(only && !second ? { anyOf: [row, this.input(only.type)] } : row), description);
    }
    if (structure?.kind === 'array' && this.isStructured)
      return arrayOf(orNull(this.input(structure.element)));
    return type.kind === 'array' ? arrayOf(this.input(type.element)) : this.scalar(type);
  }

  output(type: ScalarType): JsonSchema {
    const { structure } = type;
    if (structure?.kind === 'composite' && this.isStructured)
      return this.components.refer(type.name, described(this.row(structure.fields), type.description));
    if (structure?.kind === 'array' && (this.isStructured || structure.isAlwaysJson)) {
      const item = orNull(this.output(structure.element));
      if (structure.element.kind === 'json') return arrayOf(item);
      return arrayOf({ anyOf: [...((item.anyOf as JsonSchema[] | undefined) ?? [item]), FURTHER_DIMENSION] });
    }
    const pattern = type.hasSpecialValues ? SPECIAL_VALUES[type.kind] : undefined;
    if (pattern === undefined) return this.scalar(type);
    const usual = SCALARS[type.kind];
    const schema =
      usual.type === 'number'
        ? { ...usual, type: ['number', 'string'], pattern }
        : { anyOf: [usual, { type: 'string', pattern }] };
    return this.ofType(type, described(schema, type.description));
  }

  /** A column of a result, which `json` may name. */
  column(field: Field): JsonSchema {
    return field.type.kind === 'text' && holdsJson(this.method, field.name)
      ? described(this.json(), field.description)
      : this.field(field);
  }

  /** Text that `json` names. */
  json(): JsonSchema {
    return this.ofType(typeOfKind('json'), {});
  }

  /** A row of a result. `rowType` is the composite that it is, if any. */
  resultRow(columns: Field[], rowType?: ScalarType): JsonSchema {
    // The columns may know more than the type's fields do: which of them cannot be NULL.
    if (rowType && this.isStructured && !this.method.json)
      return this.components.refer(rowType.name, described(this.row(columns), rowType.description));
    return this.row(columns, (column) => this.column(column));
  }

  private field({ type, isNotNull, description }: Field): JsonSchema {
    return described(isNotNull ? this.output(type) : orNull(this.output(type)), description);
  }

  private row(fields: Field[], schemaOf = (field: Field) => this.field(field)): JsonSchema {
    const names = publicNames(fields, this.method.naming);
    const properties = Object.fromEntries(fields.map((field, at) => [names[at] ?? '', schemaOf(field)]));
    return { type: 'object', properties, ...(this.isStructured && { required: names }) };
  }

  private inputRow(fields: Field[]): JsonSchema {
    const names = publicNames(fields, this.method.naming);
    const schemaOf = ({ type, isNotNull, description }: Field) =>
      described(isNotNull ? this.input(type) : orNull(this.input(type)), description);
    const required = names.filter((_, at) => fields[at]?.isNotNull && !fields[at].hasDefault);
    return {
      type: 'object',
      properties: Object.fromEntries(fields.map((field, at) => [names[at] ?? '', schemaOf(field)])),
      required: required.length > 0 ? required : undefined,
      additionalProperties: false,
    };
  }

  private scalar(type: ScalarType): JsonSchema {
    if (type.sql === 'sql_variant' && this.isStructured)
      return this.ofType(type, { type: ['string', 'number', 'boolean'] });
    const asText = type.kind === 'other' ? `${type.name}, as the database writes it.` : undefined;
    return this.ofType(
      type,
      described({ ...SCALARS[type.kind], ...limitsOf(type) }, type.description ?? asText),
    );
  }

  private ofType(type: ScalarType, schema: JsonSchema): JsonSchema {
    return this.components.hasSqlFacts ? { ...schema, 'x-sql': sqlFactsOf(type) } : schema;
  }
}
