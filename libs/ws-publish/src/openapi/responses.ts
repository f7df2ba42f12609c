import { STATUS_CODES } from 'node:http';
import type { Procedure } from '#procedures';
import type { ApiDefinition, JsonSchema, MethodDefinition } from '../apis/definition.js';
import { placeholderNames } from '../apis/path-template.js';
import { contractColumnsAmong } from '../response/contract.js';
import { mayHaveBody } from '../response/send.js';
import type { Endpoint } from '../routing/published-api.js';
import { objectOf } from './schemas.js';

const ANY_ROW = { type: 'object', additionalProperties: true };
const ANY_ROWS = { type: 'array', items: ANY_ROW };

const DEFAULT_ERROR = {
  title: 'Error',
  type: 'object',
  properties: { ErrorMessage: { type: 'string' }, ErrorCode: { type: 'string' } },
  required: ['ErrorMessage', 'ErrorCode'],
};

const ERRORS = {
  BadRequest: 'A value in the URL or the body is not valid.',
  Unauthorized: 'Credentials are missing or wrong.',
  Forbidden: 'The caller may not call this method.',
  NotFound: 'Nothing was found.',
  TooManyRequests: 'A rate limit is reached. Retry-After says for how many seconds.',
  Error: 'Any other error.',
};

/** For `components.responses`. What an error procedure returns is known only if the definition says. */
export function errorResponses({ errorSchema, errorProcedure }: ApiDefinition) {
  const content = { 'application/json': { schema: errorSchema ?? (errorProcedure ? {} : DEFAULT_ERROR) } };
  return Object.fromEntries(
    Object.entries(ERRORS).map(([name, description]) => [name, { description, content }]),
  );
}

export function describeResponses(
  api: ApiDefinition,
  { method, access }: Endpoint,
  procedure: Procedure | undefined,
) {
  const error = (name: keyof typeof ERRORS) => ({ $ref: `#/components/responses/${name}` });
  const responses: Record<string, object> = {
    ...((placeholderNames(method.path).length > 0 || method.verb !== 'GET') && { 400: error('BadRequest') }),
    ...(!access.anonymous && { 401: error('Unauthorized'), 403: error('Forbidden') }),
    ...(method.response === 'row' && { 404: error('NotFound') }),
    ...(api.rateLimit && { 429: error('TooManyRequests') }),
    default: error('Error'),
  };

  const listed = method.statuses ?? {};
  const statuses = Object.keys(listed).some((status) => status.startsWith('2'))
    ? listed
    : { 200: '', ...listed };
  for (const [status, text] of Object.entries(statuses)) {
    const hasContent = status.startsWith('2') && mayHaveBody(Number(status));
    responses[status] = {
      ...responses[status],
      description: text || (STATUS_CODES[status] ?? status),
      content: hasContent ? contentOf(method, procedure) : undefined,
    };
  }
  return responses;
}

function contentOf(
  { response, responseType = 'application/json', responseSchema }: MethodDefinition,
  procedure?: Procedure,
) {
  const isText = /^text\/|xml$/.test(responseType);
  const other = isText ? { type: 'string' } : { type: 'string', format: 'binary' };
  const schema =
    responseSchema ?? (responseType.endsWith('json') ? resultSchema(response, procedure) : other);
  return { [responseType]: { schema } };
}

/** A signature tells of output parameters and of a function's declared columns, but not of what a procedure selects. */
function resultSchema(response: MethodDefinition['response'], procedure: Procedure | undefined): JsonSchema {
  if (response === 'raw') return {};
  if (procedure?.columns?.length) {
    const isContract = contractColumnsAmong(procedure.columns, procedure.nameKey);
    const row = objectOf(procedure.columns.filter((_, at) => !isContract[at]));
    return response === 'row' ? row : { type: 'array', items: row };
  }

  const outputs = procedure?.parameters.filter(({ direction }) => direction !== 'in') ?? [];
  if (outputs.length === 0) return response === 'row' ? ANY_ROW : ANY_ROWS;

  const output = objectOf(outputs);
  if (response === 'row') return { ...ANY_ROW, ...output };
  const wrapped = { type: 'object', properties: { resultSets: { type: 'array', items: ANY_ROWS }, output } };
  return { oneOf: [wrapped, { type: 'array', items: output }] };
}
