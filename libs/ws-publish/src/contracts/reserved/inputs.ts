import type { IncomingMessage } from 'node:http';
import { type Call, HTTP_HEADER_TABLE, type Input, looseKey, ValueError } from '#procedures';
import { ApiError } from '#http';
import { userOf } from '#domain';
import type { Sender } from '../../auth/sender.js';
import type { Method } from '../../definition/method.js';
import { QUERY_TABLE } from '../../definition/reserved-names.js';
import { invalidBody } from '../../http/read-body.js';
import type { Endpoint } from '../../routing/endpoint.js';
import { nameInUrl } from '../../routing/query.js';
import { boundValueError, isBoundValue } from '../bound-values.js';
import type { RequestBody } from '../parsed-request.js';
import type { UrlValues } from './url-values.js';

type Tables = NonNullable<Call['tables']>;

/** Adds what Procgate itself tells a procedure. Call it last, so that nothing of a caller's can replace them. */
export function addOwnValues(
  values: Record<string, Input | undefined>,
  { http, caller, content: body }: Pick<Sender, 'http' | 'caller'> & Pick<RequestBody, 'content'>,
  bind?: Method['bind'],
) {
  const add = (name: string, value: Input) => {
    if (!bind?.has(looseKey(name))) values[name] = value;
  };
  if (caller?.kind === 'client') add('ClientId', caller.clientId);
  const user = userOf(caller);
  if (user) add('UserId', user.userId);
  if (body !== undefined) add(typeof body === 'string' ? 'RequestBodyText' : 'RequestBodyBinary', body);
  add('RequestTraceId', http.traceId);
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
export function inputError(error: unknown, { method }: Endpoint, url: UrlValues): unknown {
  if (!(error instanceof ValueError)) return error;
  const [, name = '', row] = /^([^[]*)(?:\[(\d+)\])?/.exec(error.parameter) ?? [];
  if (isBoundValue(error.parameter)) return boundValueError(error);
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
