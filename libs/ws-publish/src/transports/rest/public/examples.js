// Left to itself, Swagger UI fills a request with each type's least value, such as -2147483648, and with every option.

const DEEPEST = 8;

const BY_FORMAT = {
  date: '2024-01-31',
  'date-time': '2024-01-31T13:45:00Z',
  uuid: '3fa85f64-5717-4562-b3fc-2c963f66afa6',
  email: 'name@example.com',
  uri: 'https://example.com/',
};

/** A type that travels as the database's own text is named first in its description. */
const BY_SQL_TYPE = [
  [/^interval\b/, '1 day'],
  [/^(inet|cidr)\b/, '192.0.2.1/32'],
  [/^macaddr/, '00:00:5e:00:53:01'],
  [/^\w+multirange\b/, '{}'],
  [/^\w+range\b/, 'empty'],
  [/^point\b/, '(1,1)'],
  [/^hierarchyid\b/, '/1/'],
  [/^(geometry|geography)\b/, 'POINT(1 1)'],
  [/, as the database writes it/, '1'],
];

function textOf({ format, contentEncoding, description = '', maxLength }) {
  if (contentEncoding) return 'AQ==';
  const [, native] =
    (description.endsWith('writes it.') && BY_SQL_TYPE.find(([type]) => type.test(description))) || [];
  return BY_FORMAT[format] ?? native ?? 'text'.slice(0, maxLength);
}

/** A row of one column may be given as its value alone, which is the only form that a URL takes. */
const itemOf = ({ items = {} }) =>
  items.anyOf?.find(({ type }) => type && type !== 'object' && type !== 'null') ?? items;

class Examples {
  constructor(schemas) {
    this.schemas = schemas;
  }

  /** Follows a reference, and takes the first of a choice. */
  resolve(schema, depth = 0) {
    const { $ref, anyOf, oneOf, ...own } = schema;
    const inner = $ref ? this.schemas[$ref.split('/').at(-1)] : (anyOf ?? oneOf)?.[0];
    return inner && depth < DEEPEST ? { ...this.resolve(inner, depth + 1), ...own } : own;
  }

  /** Undefined where a definition's own schema says more than is understood here. */
  of(given, depth = 0) {
    const schema = this.resolve(given);
    const stated =
      schema.examples?.[0] ?? schema.example ?? schema.const ?? schema.default ?? schema.enum?.[0];
    if (stated !== undefined) return stated;
    if (depth > DEEPEST || schema.allOf || schema.format === 'binary') return undefined;
    const [type] = [schema.type ?? (schema.properties && 'object')].flat();
    if (type === 'integer' || type === 'number')
      return Math.min(Math.max(1, schema.minimum ?? 1), schema.maximum ?? Infinity);
    if (type === 'boolean') return false;
    if (type === 'string') return schema.pattern || schema.minLength ? undefined : textOf(schema);
    if (type === 'array') return [this.of(itemOf(schema), depth + 1)].filter((item) => item !== undefined);
    return this.ofObject(schema, depth);
  }

  /** What may be left out is, unless nothing would remain, or the definition or the routine has a value for it. */
  ofObject({ properties = {}, required }, depth) {
    const isWanted = ([name, { examples, default: usual }]) =>
      !required || required.includes(name) || examples !== undefined || usual !== undefined;
    const entries = Object.entries(properties)
      .filter(isWanted)
      .map(([name, property]) => [name, this.of(property, depth + 1)]);
    return entries.some(([, value]) => value === undefined) ? undefined : Object.fromEntries(entries);
  }

  addToParameter(parameter) {
    const json = parameter.content?.['application/json'];
    const example =
      parameter.example ?? (parameter.required ? this.of((json ?? parameter).schema) : undefined);
    if (json) json.example = example ?? '';
    else parameter.example = example;
  }

  /** Swagger UI parses the input of a list or an object as JSON, and so cannot have it empty. */
  blankOf(property) {
    const { type, default: usual } = this.resolve(property);
    const [first] = [type].flat();
    return usual ?? (first === 'array' ? [] : first === 'object' ? this.of(property) : '');
  }

  /** A form has an input for each property, which is filled from that property's own schema. */
  addToForm(content) {
    const { properties = {}, required = [], ...schema } = this.resolve(content.schema);
    const filled = Object.entries(properties).map(([name, property]) => {
      const example = required.includes(name) ? this.of(property) : this.blankOf(property);
      return [
        name,
        { ...property, ...(example !== undefined && { examples: property.examples ?? [example] }) },
      ];
    });
    content.schema = { ...schema, required, properties: Object.fromEntries(filled) };
  }
}

/** The samples of answers are Swagger UI's own, but for their whole numbers. */
function addToIntegers(part) {
  if (typeof part !== 'object' || part === null) return;
  if (part.minimum < 0 && part.maximum > 0) part.examples ??= [1];
  Object.values(part).forEach(addToIntegers);
}

/** Gives each request values that its routine can take. */
export function addExamples({ paths, components }) {
  const examples = new Examples(components.schemas);
  for (const { parameters = [], requestBody, responses } of Object.values(paths).flatMap(Object.values)) {
    for (const parameter of parameters) examples.addToParameter(parameter);
    for (const [type, content] of Object.entries(requestBody?.content ?? {})) {
      if (type.endsWith('json')) content.example ??= examples.of(content.schema);
      else if (type.includes('form')) examples.addToForm(content);
    }
    addToIntegers(responses);
  }
  addToIntegers(components.schemas);
}
