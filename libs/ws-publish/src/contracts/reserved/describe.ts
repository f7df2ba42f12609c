import { camelCase, type Field, findParameter, looseKey, type Procedure, type SqlType } from '#procedures';
import type { JsonSchema } from '../../definition/api.js';
import { isOwned, parameterNotes, type ReservedMethod, sourceOf } from '../../definition/method.js';
import { isPlaceholder } from '../../definition/path-template.js';
import type { Operation } from '../contract.js';
import { ANY_ROW, ANY_ROWS, type Outline } from '../outline.js';
import { arrayOf, type Components, defaultOf, described, orNull, Schemas } from '../schemas.js';
import { contractColumnsAmong, selectsData } from './result-sets.js';
import { isList } from './url-values.js';

const TEXT = { type: 'string' };

export function outlineReserved(
  method: ReservedMethod,
  { procedures: [procedure], firstSets: [firstSet] }: Operation,
  components: Components,
  pathNames: string[],
): Outline {
  const schemas = new Schemas(method, components, false);
  const isEmpty = method.response === 'row' && procedure?.isVoid === true;
  const parameters = describeParameters(method, procedure, schemas, pathNames);
  return {
    parameters,
    requestBody: describeBody(method, procedure, schemas),
    result: isEmpty ? undefined : resultSchema(method, procedure, firstSet, schemas),
    mayBeEmpty: isEmpty,
    mayBeRefused: parameters.length > 0 || method.verb !== 'GET',
    mayFindNothing: method.response === 'row' && !isEmpty,
    negotiates: false,
    mayConflict: false,
    choosesStatus: true,
  };
}

function itemSchemaOf(type: SqlType | undefined, schemas: Schemas): JsonSchema {
  if (!type || !isList(type)) return TEXT;
  const item = type.kind === 'table' ? type.columns[0]?.type : type.kind === 'array' && type.element;
  return item ? schemas.input(item) : TEXT;
}

function describeParameters(
  method: ReservedMethod,
  procedure: Procedure | undefined,
  schemas: Schemas,
  pathNames: string[],
) {
  const describe = (name: string, repeats = false) => {
    const parameter = procedure && findParameter(procedure, name);
    const single =
      parameter && parameter.type.kind !== 'json'
        ? { ...schemas.input(parameter.type), default: defaultOf(parameter) }
        : TEXT;
    return {
      description: parameter?.description,
      ...parameterNotes(method, name),
      schema: repeats ? arrayOf(itemSchemaOf(parameter?.type, schemas)) : single,
    };
  };
  return [
    ...method.path.pathNames.map((name, at) => ({
      name: pathNames[at],
      in: 'path',
      ...describe(name),
      required: true,
    })),
    ...method.path.query.map(({ key, name, repeats }) => ({
      name: key,
      in: 'query',
      ...describe(name, repeats),
    })),
  ];
}

function describeBody(method: ReservedMethod, procedure: Procedure | undefined, schemas: Schemas) {
  const { verb, body, requestType, requestSchema } = method;
  if (verb === 'GET') return undefined;
  if (body === 'json') {
    const schema =
      requestSchema ?? (procedure ? propertiesOf(method, procedure, schemas) : { type: 'object' });
    return {
      required: schema.required !== undefined,
      content: { [requestType ?? 'application/json']: { schema } },
    };
  }

  const parameter =
    procedure && findParameter(procedure, body === 'text' ? 'RequestBodyText' : 'RequestBodyBinary');
  if (!parameter && !requestType && !requestSchema) return undefined;
  if (body === 'binary') {
    const schema = requestSchema ?? { type: 'string', format: 'binary' };
    return { content: { [requestType ?? 'application/octet-stream']: { schema } } };
  }
  const isJson = requestType
    ? requestType.endsWith('json')
    : requestSchema !== undefined || parameter?.type.kind === 'json';
  const schema = requestSchema ?? (isJson ? {} : TEXT);
  return { content: { [requestType ?? (isJson ? 'application/json' : 'text/plain')]: { schema } } };
}

function propertiesOf(method: ReservedMethod, procedure: Procedure, schemas: Schemas): JsonSchema {
  const properties = procedure.parameters
    .filter(
      ({ name, direction }) =>
        direction !== 'out' &&
        !isOwned(method, name) &&
        !sourceOf(method, name) &&
        !isPlaceholder(method.path, name),
    )
    .map((parameter) => {
      const { name } = parameter;
      const { description = parameter.description, example, required = false } = parameterNotes(method, name);
      const schema = {
        ...described(schemas.input(parameter.type), description),
        default: defaultOf(parameter),
        ...(example !== undefined && { examples: [example] }),
      };
      return {
        name: publicName(name, method, procedure),
        required,
        schema: required ? schema : orNull(schema),
      };
    });
  const required = properties.filter((property) => property.required).map(({ name }) => name);
  return {
    type: 'object',
    properties: Object.fromEntries(properties.map(({ name, schema }) => [name, schema])),
    required: required.length > 0 ? required : undefined,
    additionalProperties: findParameter(procedure, 'RequestBodyText') !== undefined,
  };
}

/** As the definition spells it, or else without a `p_` that callers need not send. */
function publicName(name: string, { parameters, naming }: ReservedMethod, procedure: Procedure): string {
  if (naming === 'camelCase') return camelCase(name);
  const spellings = [
    ...Object.keys(parameters).filter((key) => looseKey(key) === looseKey(name)),
    name.replace(/^p_/i, ''),
  ];
  return spellings.find((spelling) => procedure.nameKey(spelling) === procedure.nameKey(name)) ?? name;
}

function resultSchema(
  { response }: ReservedMethod,
  procedure: Procedure | undefined,
  firstSet: Field[] | undefined,
  schemas: Schemas,
): JsonSchema {
  if (response === 'raw') return {};
  if (!procedure) return response === 'row' ? ANY_ROW : ANY_ROWS;
  const { returns, outputs, columns, hasReturnValue, selects } = procedure;
  // A function's one JSON document is sent as it is.
  if (returns === 'value' && columns?.[0]?.type.kind === 'json') return {};

  const isContract = contractColumnsAmong(firstSet ?? [], procedure.nameKey);
  const data = firstSet?.filter((_, at) => !isContract[at]) ?? [];
  // On PostgreSQL, OUT values are an ordinary row.
  const values = hasReturnValue ? outputs : [];
  const row = data.length > 0 ? schemas.resultRow(data) : ANY_ROW;
  if (response === 'row') {
    return values.length === 0 ? row : { ...ANY_ROW, ...schemas.resultRow([...data, ...values]) };
  }

  const wrapped = {
    type: 'object',
    properties: { resultSets: arrayOf(ANY_ROWS), output: schemas.resultRow(values) },
  };
  if (values.length > 0) return wrapped;
  const mayHaveSeveral = hasReturnValue ? selects.filter(selectsData).length > 1 : returns === 'sets';
  return mayHaveSeveral ? { oneOf: [arrayOf(row), wrapped] } : arrayOf(row);
}
