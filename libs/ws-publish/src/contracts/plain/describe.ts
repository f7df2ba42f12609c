import { type Field, looseKey, type SqlType } from '#procedures';
import type { JsonSchema } from '../../definition/api.js';
import {
  bindsBody,
  holdsJson,
  parameterNotes,
  type PlainMethod,
  type PlainResponse,
} from '../../definition/method.js';
import type { Operation } from '../contract.js';
import { ANY_ROW, ANY_ROWS, type Outline } from '../outline.js';
import { anyOf, arrayOf, type Components, defaultOf, described, orNull, Schemas } from '../schemas.js';
import { ROW_FORMATS } from './formats/negotiate.js';
import { FORMAT_PARAMETER, hasFormatOption } from './formats/option.js';
import { type Overload, overloadsOf, type Slot } from './overloads.js';
import { describeOptions, nextLinkSchema, pageSchema, selectable } from './query/describe.js';

/** An overload, with the columns of its first set if those are known. */
export interface DescribedOverload extends Overload {
  firstSet: Field[] | undefined;
}

const ANSWERS: Record<
  Exclude<PlainResponse, 'none'>,
  (overload: DescribedOverload, schemas: Schemas) => JsonSchema
> = {
  value({ procedure: { outputs, isVoid, selects }, firstSet }, schemas) {
    const [column] = firstSet ?? (selects.length === 0 ? outputs : []);
    if (isVoid) return { type: 'integer' };
    if (!column) return {};
    // A procedure that selects nothing on some path gives its OUTPUT value there.
    return anyOf([column, ...outputs].map((one) => schemas.column({ ...one, isNotNull: false })));
  },

  row({ procedure: { outputs, rowType, returns }, firstSet }, schemas) {
    if (returns === 'value' && firstSet?.[0]?.type.kind === 'json') return {};
    if (returns !== 'sets') return firstSet ? schemas.resultRow(firstSet, rowType) : ANY_ROW;
    // A procedure that selects nothing on some path still gives its OUTPUT values.
    if (outputs.length === 0) return firstSet ? schemas.resultRow(firstSet) : ANY_ROW;
    const { required, ...row } = schemas.resultRow([...(firstSet ?? []), ...outputs]);
    return firstSet ? row : { ...row, ...ANY_ROW };
  },

  rows({ procedure: { rowType, returns }, firstSet, isQueried }, schemas) {
    if (isQueried && firstSet) return arrayOf(selectable(schemas.resultRow(firstSet)));
    const [column] = firstSet ?? [];
    if (!firstSet || !column) return ANY_ROWS;
    return arrayOf(
      returns === 'values' || returns === 'value'
        ? schemas.column(column)
        : schemas.resultRow(firstSet, rowType),
    );
  },

  sets({ procedure: { outputs, hasReturnValue, returns, rowType }, firstSet }, schemas) {
    // On PostgreSQL a procedure's one row is its output.
    const first = outputs.length > 0 && returns === 'row' ? undefined : firstSet;
    const isDocument = returns === 'value' && first?.[0]?.type.kind === 'json';
    const known = first && !isDocument && { prefixItems: [arrayOf(schemas.resultRow(first, rowType))] };
    const properties = {
      resultSets: { ...arrayOf(isDocument ? { type: 'array' } : ANY_ROWS), ...known },
      output: schemas.resultRow(outputs),
      ...(hasReturnValue && { returnValue: { type: 'integer', format: 'int32' } }),
    };
    return { type: 'object', properties, required: Object.keys(properties) };
  },

  /** What an MCP tool says of the file that it gives. */
  file: () => ({
    type: 'object',
    properties: {
      fileName: { type: 'string' },
      contentType: { type: 'string' },
      size: { type: 'integer', description: 'In bytes.' },
    },
    required: ['fileName', 'contentType', 'size'],
  }),
};

const IF_NONE_MATCH = {
  name: 'If-None-Match',
  in: 'header',
  description: 'The ETag of an answer that the caller has. If it still holds, the answer is 304.',
  schema: { type: 'string' },
};

function argumentSchema({ parameter }: Slot, method: PlainMethod, schemas: Schemas): JsonSchema {
  const { name, type } = parameter;
  return type.kind === 'text' && holdsJson(method, name)
    ? schemas.json()
    : { ...schemas.input(type), default: defaultOf(parameter) };
}

/** A list of single values is a repeated key. Anything else with a structure is sent as JSON. */
function isSentAsJson(type: SqlType): boolean {
  if (type.kind === 'table' && type.columns.length > 1) return true;
  const item = type.structure?.kind === 'array' && type.kind !== 'table' ? type.structure.element : type;
  return item.kind === 'json' || (item.kind !== 'table' && item.structure !== undefined);
}

export const describedOverloads = (
  method: PlainMethod,
  { signatures, firstSets }: Operation,
): DescribedOverload[] =>
  overloadsOf(method, signatures).overloads.map((overload, at) => ({
    ...overload,
    firstSet: firstSets[at] ?? method.queryRules?.columns,
  }));

export const plainSchemas = (method: PlainMethod, components: Components) =>
  new Schemas(method, components, true);

export function outlinePlain(
  method: PlainMethod,
  operation: Operation,
  components: Components,
  pathNames: string[],
): Outline {
  const overloads = describedOverloads(method, operation);
  const schemas = plainSchemas(method, components);
  const isTable = overloads.length > 0 && overloads.every(({ response }) => response === 'rows');
  const isFile = method.response === 'file';
  const slotsNamed = (name: string) =>
    overloads.flatMap(({ slots, names }) => slots[names.positionOf(name) ?? -1] ?? []);
  const inUrl = (slots: Slot[]) => {
    const [slot] = slots;
    if (!slot) return { schema: { type: 'string' } };
    const schema = anyOf(slots.map((one) => argumentSchema(one, method, schemas)));
    const { description = slot.parameter.description, example } = parameterNotes(method, slot.parameter.name);
    const required = slots.length === overloads.length && slots.every(({ mustBeSent }) => mustBeSent);
    const form = isSentAsJson(slot.parameter.type)
      ? { content: { 'application/json': { schema } } }
      : { schema };
    return { description, example, required, ...form };
  };

  const { queryRules } = method;
  const isPaged = method.verb === 'GET';
  const { query } = method.path;
  const placed = [...method.path.pathNames, ...query.map(({ name }) => name)].flatMap(slotsNamed);
  const rest = overloads.map(({ slots }) => slots.filter((slot) => !slot.source && !placed.includes(slot)));
  const hasBody = method.verb !== 'GET' && method.verb !== 'DELETE' && !bindsBody(method);
  const queryNames = hasBody ? [] : [...new Set(rest.flat().map(({ name }) => name))];

  return {
    parameters: [
      ...method.path.pathNames.map((name, at) => ({
        name: pathNames[at],
        in: 'path',
        ...inUrl(slotsNamed(name)),
        required: true,
      })),
      ...query.map(({ key, name }) => ({ name: key, in: 'query', ...inUrl(slotsNamed(name)) })),
      ...queryNames.map((name) => ({ name, in: 'query', ...inUrl(slotsNamed(name)) })),
      ...optionsOf(method, overloads, isPaged).map((option) => ({ ...option, in: 'query' })),
      ...(method.verb === 'GET' ? [IF_NONE_MATCH] : []),
    ],
    requestBody: bindsBody(method)
      ? {
          required: true,
          content: { [method.requestType ?? 'application/json']: { schema: method.requestSchema ?? {} } },
        }
      : hasBody && rest.some((slots) => slots.length > 0)
        ? describeBody(method, rest, schemas)
        : undefined,
    result: resultOf(overloads, schemas, queryRules && isPaged ? nextLinkSchema(queryRules.pageSize) : {}),
    formats: isTable ? ROW_FORMATS.map(({ mediaType }) => mediaType) : undefined,
    formatParameter: isTable && (queryRules || hasFormatOption(overloads)) ? FORMAT_PARAMETER : undefined,
    mayBeRefused: true,
    negotiates: !isFile,
    choosesStatus: false,
    mayBeEmpty: overloads.some(({ response }) => response === 'none'),
    mayFindNothing: isFile || overloads.some(({ response }) => response === 'row'),
    mayConflict: overloads.some(({ procedure }) => !procedure.onlyReads),
  };
}

/** The options that some overload takes. */
export function optionsOf(method: PlainMethod, overloads: DescribedOverload[], isPaged: boolean) {
  const [only, second] = overloads.filter(({ isQueried }) => isQueried);
  const hasToken = isPaged && method.queryRules?.key !== undefined;
  return only ? describeOptions(second ? undefined : only.firstSet, method.naming, hasToken) : [];
}

/** `next` has the property of a page that leads to the next. */
export function resultOf(
  overloads: DescribedOverload[],
  schemas: Schemas,
  next: Record<string, JsonSchema>,
): JsonSchema | undefined {
  if (overloads.length === 0) return {};
  const answers = overloads.flatMap((one) => {
    if (one.response === 'none') return [];
    const answer = ANSWERS[one.response](one, schemas);
    return [one.isQueried ? pageSchema(answer.items as JsonSchema, next) : answer];
  });
  return answers.length > 0 ? anyOf(answers) : undefined;
}

/** Some of a method's arguments, as a JSON object. */
export function objectOf(slots: Slot[], method: PlainMethod, schemas: Schemas) {
  const propertyOf = (slot: Slot): JsonSchema => {
    const { description = slot.parameter.description, example } = parameterNotes(method, slot.parameter.name);
    const schema = argumentSchema(slot, method, schemas);
    return {
      ...described(slot.refusesNull ? schema : orNull(schema), description),
      examples: example === undefined ? schema.examples : [example],
    };
  };
  const required = slots.flatMap(({ name, mustBeSent }) => (mustBeSent ? name : []));
  return {
    type: 'object',
    properties: Object.fromEntries(slots.map((slot) => [slot.name, propertyOf(slot)])),
    required: required.length > 0 ? required : undefined,
    additionalProperties: false,
  };
}

/** A binary argument is a file, which brings its own name and type. */
function withFiles(slots: Slot[], object: ReturnType<typeof objectOf>): JsonSchema {
  const files = slots.filter(({ parameter }) => parameter.type.kind === 'binary').map(({ name }) => name);
  const facts = files.flatMap((name) => [looseKey(`${name}Name`), looseKey(`${name}Type`)]);
  const file = (name: string) => ({
    description: object.properties[name]?.description,
    type: 'string',
    format: 'binary',
  });
  return {
    ...object,
    properties: { ...object.properties, ...Object.fromEntries(files.map((name) => [name, file(name)])) },
    required: object.required?.filter((name) => !facts.includes(looseKey(name))),
  };
}

function describeBody(method: PlainMethod, choices: Slot[][], schemas: Schemas) {
  const asJson = (slots: Slot[]) => objectOf(slots, method, schemas);
  const schema = method.requestSchema ?? anyOf(choices.map(asJson));
  const structured = choices.flat().filter(({ parameter }) => isSentAsJson(parameter.type));
  const encoding = Object.fromEntries(
    structured.map(({ name }) => [name, { contentType: 'application/json' }]),
  );
  const inForm = structured.length > 0 ? { encoding } : {};
  return {
    required: choices.every((slots) => slots.some(({ mustBeSent }) => mustBeSent)),
    content: {
      'application/json': { schema },
      'application/x-www-form-urlencoded': { schema, ...inForm },
      'multipart/form-data': {
        schema: method.requestSchema ?? anyOf(choices.map((slots) => withFiles(slots, asJson(slots)))),
        ...inForm,
      },
    },
  };
}
