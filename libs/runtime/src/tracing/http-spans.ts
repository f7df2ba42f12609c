import type { IncomingMessage } from 'node:http';
import type { Span, SpanStart } from './span.js';

const KNOWN_VERBS = /^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)$/;

/** By the semantic conventions, less `url.path` and `url.query`, which hold arguments. */
export function serverSpan({ method = '', headers, socket }: IncomingMessage, traceId?: string): SpanStart {
  const verb = KNOWN_VERBS.test(method) ? method : undefined;
  const attributes = {
    'http.request.method': verb ?? '_OTHER',
    'url.scheme': 'encrypted' in socket ? 'https' : 'http',
  };
  return {
    name: verb ?? 'HTTP',
    kind: 'server',
    attributes,
    remoteParent: { traceparent: headers.traceparent, tracestate: headers.tracestate },
    traceId,
  };
}

export function noteAnswer(
  span: Span,
  { method }: IncomingMessage,
  route: string | undefined,
  status: number,
): void {
  span.set({ 'http.route': route, 'http.response.status_code': status }, route && `${method ?? ''} ${route}`);
  if (status >= 500) span.fail(String(status));
}
