import type { IncomingMessage } from 'node:http';
import type { Exchange } from '../exchange.js';
import { addCorsHeaders } from './cors.js';
import { JSON_TYPE, type Reply } from './reply.js';

export const TRACE_HEADER = 'x-trace-id';

/** How long a caller who was answered early may go on sending. Closing at once could lose it the answer. */
const LINGER_MS = 5000;
const RUNS_SCRIPTS = /html|xml/i;

export const mayHaveBody = (status: number): boolean => status !== 204 && status !== 205 && status !== 304;

/** Adds the headers that every response has, and writes it. Node leaves out the body of a HEAD. */
export function send(exchange: Exchange, { status, headers, body = '' }: Reply): void {
  const { request, response, address, caller } = exchange;
  const type = headers['content-type'];

  headers[TRACE_HEADER] = exchange.traceId;
  headers['x-content-type-options'] = 'nosniff';
  // A stored page or SVG image must not act for whoever is signed in at this origin.
  if (type !== JSON_TYPE && RUNS_SCRIPTS.test(String(type))) headers['content-security-policy'] ??= 'sandbox';
  // Shared caches know to keep out only when they see an Authorization.
  if (caller && request.headers.authorization === undefined) headers['cache-control'] ??= 'private';
  Object.assign(headers, address.version?.headers);
  const cors = address.api?.definition.cors;
  if (cors) addCorsHeaders(headers, exchange, cors.origins);

  if (mayHaveBody(status)) {
    headers['content-length'] = String(Buffer.byteLength(body));
    response.writeHead(status, headers).end(body);
  } else {
    delete headers['content-type'];
    if (status === 205) headers['content-length'] = '0';
    response.writeHead(status, headers).end();
  }
  if (!request.complete) discardRest(request);
}

function discardRest(request: IncomingMessage): void {
  const timer = setTimeout(() => request.socket.destroy(), LINGER_MS).unref();
  request.once('close', () => clearTimeout(timer)).resume();
}
