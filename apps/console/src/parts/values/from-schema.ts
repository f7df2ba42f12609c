import type { ScalarKind, ValueSpec, ValueType } from './types.js';

/** As much of a JSON Schema as chooses a field. */
export interface ValueSchema {
  $ref?: string;
  type?: string | string[];
  format?: string;
  contentEncoding?: string;
  enum?: unknown[];
  anyOf?: ValueSchema[];
  items?: ValueSchema;
  properties?: Record<string, ValueSchema>;
  required?: string[];
  description?: string;
  default?: unknown;
}

/** An OpenAPI document's `components.schemas`. */
export type Components = Record<string, ValueSchema | undefined>;

/** A schema may refer to itself. What lies deeper than this is entered as JSON. */
const DEEPEST = 6;

const FORMATS: Record<string, ScalarKind | undefined> = {
  date: 'date',
  time: 'other',
  'time-local': 'time',
  'date-time': 'datetimeoffset',
  'date-time-local': 'datetime',
  uuid: 'uuid',
  byte: 'binary',
  binary: 'binary',
};

const typesOf = ({ type = [] }: ValueSchema) => [type].flat();

/** Follows references. Of a choice of schemas it takes the first, as a form can offer only one. */
function resolve(schema: ValueSchema, components: Components, depth = 0): ValueSchema {
  const { $ref, anyOf, ...own } = schema;
  const inner = $ref
    ? components[$ref.slice($ref.lastIndexOf('/') + 1)]
    : anyOf?.find(({ type }) => type !== 'null');
  return inner && depth < DEEPEST ? { ...resolve(inner, components, depth + 1), ...own } : own;
}

function typeOf(given: ValueSchema, components: Components, depth: number): ValueType {
  const schema = resolve(given, components);
  const [type, another] = typesOf(schema).filter((name) => name !== 'null');
  if (another !== undefined || depth > DEEPEST) return { kind: 'json' };
  const choices = schema.enum
    ?.filter((choice) => typeof choice === 'string' || typeof choice === 'number')
    .map(String);
  if (type === 'array') return { kind: 'list', item: typeOf(schema.items ?? {}, components, depth + 1) };
  if (type === 'object' && schema.properties)
    return { kind: 'row', fields: specsOfSchema(schema, components, depth + 1) };
  if (type === 'boolean') return { kind: 'boolean' };
  if (type === 'integer') return { kind: 'integer', choices };
  if (type === 'number') return { kind: 'decimal', choices };
  if (type !== 'string') return { kind: 'json' };
  return { kind: schema.contentEncoding ? 'binary' : (FORMATS[schema.format ?? ''] ?? 'text'), choices };
}

/** For one of an operation's `parameters`, or for a whole body that is not an object. */
export function specOfSchema(
  { name, schema, required, description }: Omit<ValueSpec, 'type'> & { schema: ValueSchema },
  components: Components = {},
  depth = 0,
): ValueSpec {
  const resolved = resolve(schema, components);
  return {
    name,
    required,
    type: typeOf(schema, components, depth),
    description: description ?? resolved.description,
    default: resolved.default,
    nullable: [schema, resolved, ...(schema.anyOf ?? [])].flatMap(typesOf).includes('null'),
  };
}

/** For the properties of an object, such as a request's body. */
export function specsOfSchema(object: ValueSchema, components: Components = {}, depth = 0): ValueSpec[] {
  const { properties = {}, required = [] } = resolve(object, components);
  return Object.entries(properties).map(([name, schema]) =>
    specOfSchema({ name, schema, required: required.includes(name) }, components, depth),
  );
}
