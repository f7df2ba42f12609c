import type { ScalarType, SqlType, ValueKind } from '#procedures';
import type { JsonSchema } from '../apis/definition.js';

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

function limitsOf({ kind, min, max, maxLength, choices }: ScalarType): JsonSchema {
  if (choices) return { enum: choices };
  if (kind === 'text') return { maxLength };
  if (kind !== 'integer') return {};
  // The bounds of a bigint would be rounded by most readers of JSON.
  return max !== undefined && max < 2 ** 31
    ? { format: 'int32', minimum: Number(min), maximum: Number(max) }
    : { format: 'int64' };
}

export function schemaOf(type: SqlType): JsonSchema {
  if (type.kind === 'array') return { type: 'array', items: schemaOf(type.element) };
  if (type.kind === 'table')
    return { type: 'array', items: { ...objectOf(type.columns), additionalProperties: false } };
  return { ...SCALARS[type.kind], ...limitsOf(type) };
}

/** SQL has no way of saying that a parameter cannot be NULL. */
export function orNull(schema: JsonSchema): JsonSchema {
  if (typeof schema.type !== 'string') return schema;
  const choices = schema.enum as string[] | undefined;
  return { ...schema, type: [schema.type, 'null'], enum: choices && [...choices, null] };
}

export const objectOf = (fields: { name: string; type: SqlType }[]): JsonSchema => ({
  type: 'object',
  properties: Object.fromEntries(fields.map(({ name, type }) => [name, orNull(schemaOf(type))])),
});
