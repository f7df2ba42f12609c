import type { IncomingMessage } from 'node:http';
import { type Call, HTTP_HEADER_TABLE, type Input, looseKey, ValueError } from '#procedures';
import { ApiError } from '#http';
import { userOf } from '#domain';
import type { Method } from '../apis/method.js';
import type { RequestContext } from '../request-context.js';
import type { Endpoint } from '../routing/endpoint.js';
import { blameSource, isSource } from './bindings.js';
import { invalidBody } from './body.js';
import { QUERY_TABLE } from './contract.js';
import { nameInUrl, type UrlValues } from './url-values.js';

type Tables = NonNullable<Call['tables']>;

/** Adds what Procgate itself tells a procedure. These go last, so that nothing of a caller's can replace them. */
export function addOwnValues(
  values: Record<string, Input | undefined>,
  { caller, traceId, body }: RequestContext,
  bind?: Method['bind'],
) {
  const add = (name: string, value: Input) => {
    if (!bind?.has(looseKey(name))) values[name] = value;
  };
  if (caller?.kind === 'client') add('ClientId', caller.clientId);
  const user = userOf(caller);
  if (user) add('UserId', user.userId);
  if (body !== undefined) add(typeof body === 'string' ? 'RequestBodyText' : 'RequestBodyBinary', body);
  add('RequestTraceId', traceId);
  return values;
}

export const headerTable = (request: IncomingMessage): Tables[number] => ({
  table: HTTP_HEADER_TABLE,
  rows: () => Object.entries(request.headersDistinct).map(([name, values = []]) => [name, values.join(',')]),
});

export function inputTables(
  request: IncomingMessage,
  { hasRepeats }: Endpoint,
  { repeated }: UrlValues,
): Tables {
  if (!hasRepeats) return [headerTable(request)];
  return [
    headerTable(request),
    { table: QUERY_TABLE, rows: () => repeated.map(([{ key }, value]) => [key, value]) },
  ];
}

/** Tells the caller which of its values did not fit. One of Procgate's own that does not is no fault of theirs. */
export function blameCaller(error: unknown, { method }: Endpoint, url: UrlValues): unknown {
  if (!(error instanceof ValueError)) return error;
  const [, name = '', row] = /^([^[]*)(?:\[(\d+)\])?/.exec(error.parameter) ?? [];
  if (isSource(error.parameter)) return blameSource(error);
  const isOurs = ['ClientId', 'UserId', 'RequestTraceId', HTTP_HEADER_TABLE.name].includes(name);
  if (isOurs && !method.bind.has(looseKey(name))) return error;
  if (name === 'RequestBodyText' || name === 'RequestBodyBinary')
    return invalidBody(`The body ${error.problem}.`);

  const inQuery =
    name === QUERY_TABLE.name
      ? url.repeated[Number(row)]?.[0]
      : method.path.query.find((placeholder) => placeholder.name === name);
  if (inQuery) return new ApiError('InvalidQueryString', `${nameInUrl(inQuery)} ${error.problem}.`);
  const isInBody = method.body === 'json' && !method.path.pathNames.includes(name);
  return isInBody ? invalidBody(error.message) : new ApiError('InvalidQueryString', error.message);
}
