import { valueAt } from '#definitions';
import { tryRead } from '#config';
import type { SqlFacts } from '../../contracts/sql-facts.js';
import type { JsonSchema } from '../../definition/api.js';

/** One form that a value may have: a schema with no choice or reference at its top. */
export interface Form {
  /** A type of JSON; `sql` for a single value of a SQL type; `any` where nothing is said. */
  type: string;
  schema: JsonSchema;
  sql: SqlFacts | undefined;
}

/** All that a schema allows. */
export interface Shape {
  forms: Form[];
  isNullable: boolean;
}

const NOTHING: Shape = { forms: [], isNullable: false };

export const isSchema = (value: unknown): value is JsonSchema =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
export const schemasIn = (value: unknown): JsonSchema[] =>
  Array.isArray(value) ? value.filter(isSchema) : [];
export const requiredOf = ({ required }: JsonSchema): unknown[] => (Array.isArray(required) ? required : []);
export const propertiesOf = ({ properties }: JsonSchema): Map<string, JsonSchema> =>
  new Map(
    Object.entries(isSchema(properties) ? properties : {}).map(([name, one]) => [
      name,
      isSchema(one) ? one : {},
    ]),
  );

const union = (shapes: Shape[]): Shape => ({
  forms: shapes.flatMap(({ forms }) => forms),
  isNullable: shapes.some(({ isNullable }) => isNullable),
});

function typesOf({ type, properties, items }: JsonSchema): string[] {
  if (type !== undefined) return [type].flat().map(String);
  return [properties ? 'object' : items ? 'array' : 'any'];
}

/** `allOf`, as a definition's own schemas use it to extend one object by another. */
const merged = (parts: JsonSchema[]): JsonSchema => ({
  ...(Object.assign({}, ...parts) as JsonSchema),
  ...(parts.some(({ properties }) => properties) && {
    properties: Object.fromEntries(parts.flatMap((part) => [...propertiesOf(part)])),
    required: parts.flatMap(requiredOf),
  }),
});

/** Reads the schemas of one document. A schema gives the same shape each time, by which a circle can be noticed. */
export class Shapes {
  private readonly known = new WeakMap<JsonSchema, Shape>();

  constructor(private readonly document: unknown) {}

  of(schema: JsonSchema): Shape {
    let shape = this.known.get(schema);
    if (!shape) {
      // Set first, since a schema may be one of its own choices.
      this.known.set(schema, NOTHING);
      this.known.set(schema, (shape = this.read(schema)));
    }
    return shape;
  }

  private read(schema: JsonSchema): Shape {
    const { $ref, allOf, anyOf = schema.oneOf, oneOf, ...own } = schema;
    const choices = schemasIn(anyOf);
    const sql = schema['x-sql'] as SqlFacts | undefined;
    const types = typesOf(own);
    if (sql) {
      const isNullable =
        sql.kind === 'json' || [...types, ...choices.map(({ type }) => type)].includes('null');
      return { forms: [{ type: 'sql', schema, sql }], isNullable };
    }
    if (typeof $ref === 'string') return this.of(this.referredBy($ref));
    if (choices.length > 0)
      return union(choices.map((choice) => this.of(types[0] === 'any' ? choice : merged([own, choice]))));
    if (allOf)
      return this.of(merged([...schemasIn(allOf).map((part) => this.of(part).forms[0]?.schema ?? {}), own]));
    return {
      forms: types.filter((type) => type !== 'null').map((type) => ({ type, schema, sql })),
      isNullable: types.includes('null') || types.includes('any') || own.nullable === true,
    };
  }

  /** A reference that leads nowhere says nothing. */
  private referredBy(reference: string): JsonSchema {
    const keys = (tryRead(() => decodeURIComponent(reference)) ?? '').split('/').slice(1);
    const found = valueAt(
      this.document,
      keys.map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~')),
    );
    return reference.startsWith('#/') && isSchema(found) ? found : {};
  }
}
