import type { HttpRequest } from './request.js';
import { type ResponseHeaders, varyBy } from './response.js';

const PREFLIGHT_MAX_AGE = '600';

/** Lets the pages of the API's listed origins read this response, or send the request that they ask about. */
export function addCorsHeaders(headers: ResponseHeaders, request: HttpRequest, origins: string[]): void {
  const { origin, 'access-control-request-headers': wanted } = request.headers;
  varyBy(headers, 'Origin');
  const isListed = origin !== undefined && origins.includes(origin);
  if (!isListed && !(origin !== undefined && origins.includes('*'))) return;

  if (request.verb === 'OPTIONS' && headers.allow !== undefined) {
    headers['access-control-allow-methods'] = headers.allow;
    headers['access-control-max-age'] = PREFLIGHT_MAX_AGE;
    if (wanted) headers['access-control-allow-headers'] = wanted;
  } else {
    headers['access-control-expose-headers'] ??= Object.keys(headers).join(', ');
  }
  headers['access-control-allow-origin'] = isListed ? origin : '*';
  if (isListed) headers['access-control-allow-credentials'] = 'true';
}
