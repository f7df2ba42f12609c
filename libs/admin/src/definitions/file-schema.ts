import type { DefinitionKind } from '#definitions';
import { isSchema, type Schema, schemaOfKind } from './json-schema.js';

const PLACEHOLDER = String.raw`\$\{[A-Za-z_]\w*\}`;
/** `apply` reads these spellings as the type, and anything with a `${NAME}` in it may become one. */
const AS_TEXT: Record<string, string | undefined> = {
  boolean: `${PLACEHOLDER}|^(true|false)$`,
  integer: String.raw`${PLACEHOLDER}|^-?\d+$`,
  number: String.raw`${PLACEHOLDER}|^-?\d+(\.\d+)?$`,
};

/** A stored definition's schema, widened to what a file may say. Rules about text are left to `apply`. */
function asWritten(stored: Schema, fileKeys: string[]): Schema {
  const widen = (inner: unknown) => (isSchema(inner) ? asWritten(inner, fileKeys) : (inner as boolean));
  // Zod's patterns lose their flags in JSON Schema, and would refuse names that are right.
  const { oneOf, anyOf = oneOf, pattern, format, minLength, maxLength, propertyNames, ...schema } = stored;
  // A `${NAME}` may fit several choices, which oneOf would refuse.
  if (anyOf) return { ...schema, anyOf: anyOf.map((choice) => asWritten(choice, fileKeys)) };
  if (schema.items) return { ...schema, items: widen(schema.items) };
  if (schema.type !== 'object') return scalarAsWritten(schema);

  const keys = Object.entries(schema.properties ?? {}).map(([key, inner]) => [key, widen(inner)] as const);
  const properties = Object.fromEntries(keys);
  const additionalProperties = widen(schema.additionalProperties);
  return withFileKeys({ ...schema, properties, additionalProperties }, fileKeys);
}

function scalarAsWritten({ description, ...schema }: Schema): Schema {
  const isChoice = schema.enum !== undefined || schema.const !== undefined;
  // `secret: 0123` is text.
  if (schema.type === 'string' && !isChoice)
    return { description, anyOf: [schema, { type: 'number' }, { type: 'boolean' }] };

  const pattern = AS_TEXT[String(schema.type)] ?? (isChoice ? PLACEHOLDER : undefined);
  if (pattern === undefined) return { description, ...schema };
  const exactly = schema.enum ? { ...schema, enum: [...new Set(schema.enum)] } : schema;
  return { description, anyOf: [exactly, { type: 'string', pattern }] };
}

function withFileKeys({ properties = {}, required = [], ...schema }: Schema, fileKeys: string[]): Schema {
  const files = fileKeys
    .filter((key) => key in properties)
    .map((key): [string, Schema] => [
      `${key}File`,
      {
        description: `A file that holds ${key}, relative to this one.`,
        ...(key === 'certificates'
          ? { anyOf: [{ type: 'string' }, { type: 'array', items: { type: 'string' } }] }
          : { type: 'string' }),
      },
    ]);
  const eitherWay = required
    .filter((key) => fileKeys.includes(key))
    .map((key) => ({ anyOf: [{ required: [key] }, { required: [`${key}File`] }] }));
  return {
    ...schema,
    properties: { ...properties, ...Object.fromEntries(files) },
    required: required.filter((key) => !fileKeys.includes(key)),
    ...(eitherWay.length > 0 && { allOf: eitherWay }),
  };
}

/** A definitions file as JSON Schema, in the draft that most editors know. */
export function fileSchema(kinds: readonly DefinitionKind[]): Schema {
  const section = (kind: DefinitionKind): Schema => ({
    anyOf: [
      { type: 'object', additionalProperties: asWritten(schemaOfKind(kind), kind.fileKeys ?? []) },
      { type: 'null' },
    ],
  });
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Procgate definitions',
    type: 'object',
    properties: {
      $schema: { type: 'string' },
      ...Object.fromEntries(kinds.map((kind) => [kind.section, section(kind)])),
    },
    patternProperties: { '^x-': { description: 'A place for anchors.' } },
    additionalProperties: false,
  };
}
