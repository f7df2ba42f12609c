import { type Caller, keyOfCaller, tenantClaims, userOf } from '#domain';
import { findParameter, HTTP_HEADER_TABLE, type Procedure, toJson } from '#procedures';
import { bindingsFor } from '../apis/method.js';
import type { RequestContext } from '../request-context.js';
import type { Endpoint } from '../routing/endpoint.js';
import { boundValue } from './bindings.js';

/** These differ from one request to the next, and say nothing of what is asked for. */
export const PASSING_HEADER = /^(if-none-match|traceparent|tracestate|x-request-id)$/;
/** These say how a request travelled, which a retry may do in another way. */
const TRANSPORT_HEADER =
  /^(accept-encoding|baggage|b3|cf-ray|connection|content-(encoding|length)|date|expect|forwarded|idempotency-key|keep-alive|request-id|sentry-trace|transfer-encoding|via|x-(amzn-trace-id|arr-log-id|azure-ref|b3-\w+|cloud-trace-context|correlation-id|forwarded-for|real-ip))$/;
/** These describe one token or one sign-in, and so are new when a caller renews it. */
const PASSING_CLAIM =
  /^(exp|iat|nbf|jti|auth_time|nonce|sid|session_state|(at|c|s|rt)_hash|aio|rh|uti|ipaddr|pwd_exp|xms_\w+|origin_jti|event_id)$/;

export interface KeyOptions {
  /** The routine can read the request's headers. */
  withHeaders: boolean;
  /** The routine, where it is known. A bind that it lacks the parameter for decides nothing. */
  procedure?: Procedure;
  /** What decides the answer's format. */
  format: string | undefined;
  /** Leaves out what a retry may change: the route that it takes, and a renewed token. */
  forRetries: boolean;
}

export const seesHeaders = (procedure: Procedure): boolean =>
  procedure.tempTableTypes(HTTP_HEADER_TABLE) !== undefined ||
  findParameter(procedure, HTTP_HEADER_TABLE.name) !== undefined;

function identityOf(caller: Caller | undefined): string {
  const identity = caller ? `${keyOfCaller(caller)} ${userOf(caller)?.userId ?? ''}` : '';
  // A provider may have one issuer, and one `sub`, for all its tenants.
  return caller?.kind === 'token' ? `${identity} ${tenantClaims(caller.token)}` : identity;
}

const sortedWithout = (values: object, isLeftOut: (name: string) => boolean) =>
  Object.entries(values)
    .filter(([name]) => !isLeftOut(name))
    .sort(([one], [other]) => (one < other ? -1 : 1));

const lastingClaims = (claims: object = {}) => sortedWithout(claims, (name) => PASSING_CLAIM.test(name));

function headersOf({ request, caller }: RequestContext, forRetries: boolean): unknown {
  const isPassing = (name: string) =>
    PASSING_HEADER.test(name) || (forRetries && TRANSPORT_HEADER.test(name));
  if (!forRetries || !caller) return sortedWithout(request.headersDistinct, isPassing);
  // What the credentials say stands in for their text. A stranger's are for the routine to judge.
  const credentials = caller.kind === 'user' ? 'cookie' : 'authorization';
  return [
    sortedWithout(request.headersDistinct, (name) => isPassing(name) || name === credentials),
    caller.kind === 'token' && lastingClaims(caller.token.claims),
  ];
}

/**
 * All that decides an answer beside the method and its arguments: the caller, the format, the bound values, and the
 * headers that the routine can read. The cache and `Idempotency-Key` give an answer again only where this is equal,
 * so whatever comes to reach a routine or shape its answer belongs here. No line break can stand in any part.
 */
export function requestKey(
  context: RequestContext,
  { method }: Endpoint,
  { withHeaders, procedure, format = '', forRetries }: KeyOptions,
): string {
  let key = `${identityOf(context.caller)}\n${format}`;
  for (const { source } of procedure ? bindingsFor(method, procedure) : method.bindings) {
    if (source === 'request' || source === 'traceId') continue;
    const value =
      forRetries && source === 'claims' ? lastingClaims(context.claims) : boundValue(source, context);
    key += `\n${value === undefined ? '' : toJson(value)}`;
  }
  return withHeaders ? `${key}\n${toJson(headersOf(context, forRetries))}` : key;
}
