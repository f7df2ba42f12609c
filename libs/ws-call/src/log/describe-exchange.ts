import { MASKING_MARGIN, type Masker } from '#definitions';
import { Cancellation } from '../client/cancellation.js';
import type { Exchange } from '../client/exchange.js';
import type { ServiceMethod } from '../client/service-method.js';
import { archiveKindOf } from '../formats/archives.js';
import { CallFailure } from '../formats/errors.js';
import type { Reply } from '../formats/reply.js';

const LONGEST_LABEL = 4000;
/** To count the characters of a larger body would hold the event loop. */
const LARGEST_COUNTED = 2 ** 22;

/** The request that an exchange was made for. */
export interface CallContext {
  service: string;
  method: ServiceMethod;
  requestId: string;
  masker: Masker;
}

export const describeBytes = (bytes: Buffer): string => `(${bytes.length} bytes, not shown)`;

function replyText(reply: Reply, { response, log }: ServiceMethod, masker: Masker): string {
  const { body } = reply;
  if ((response === 'binary' && reply.status < 400) || archiveKindOf(body)) return describeBytes(body);
  let [start, length] = ['', 0];
  try {
    for (const slice of reply.encodedText().slices()) {
      if (length <= log.maxBodySize + MASKING_MARGIN) start += slice;
      else if (body.length > LARGEST_COUNTED)
        return masker.text(start, log.maxBodySize, body.length, 'bytes');
      length += slice.length;
    }
  } catch {
    return describeBytes(body);
  }
  return masker.text(start, log.maxBodySize, length);
}

/** An exchange as the call log and the trace show it: masked, and with its bodies capped or left out. */
export function describeExchange(
  { service, method, requestId, masker }: CallContext,
  exchange: Exchange,
  withBodies: boolean,
) {
  const { attempt, request, reply, startedAt, durationMs } = exchange;
  const failure =
    exchange.failure instanceof Cancellation
      ? new CallFailure('The run stopped before a reply came.')
      : exchange.failure;
  // The headers come first, so that the masker learns the secrets in them.
  const requestHeaders = masker.headers(request.headers);
  const responseHeaders = reply ? masker.headers(reply.headers) : null;
  const body = (text: string) => masker.text(text, method.log.maxBodySize);
  return {
    service,
    method: method.name,
    requestId: masker.text(requestId, LONGEST_LABEL),
    attempt,
    verb: request.verb,
    url: masker.text(request.url.href, LONGEST_LABEL),
    statusCode: reply?.status ?? failure?.statusCode ?? null,
    error: failure ? masker.text(failure.message, LONGEST_LABEL) : null,
    startedAt,
    durationMs: Math.round(durationMs),
    requestHeaders,
    requestBody: withBodies && request.body ? body(request.text ?? describeBytes(request.body)) : null,
    responseHeaders,
    responseBody: withBodies && reply ? replyText(reply, method, masker) : null,
  };
}
