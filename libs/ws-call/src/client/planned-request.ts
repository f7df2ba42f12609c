import { RequestError } from '../formats/errors.js';
import { type Body, encodeText } from '../formats/request-body.js';
import type { SoapWriter } from '../formats/soap/soap-writer.js';
import type { OutgoingRequest } from './exchange.js';
import type { RequestCredentials } from './principal.js';
import type { ServiceMethod } from './service-method.js';

/** A request as its procedure describes it. */
export interface PlannedRequest {
  url: URL;
  headers: Record<string, string | null>;
  body?: Body;
  soapArguments?: unknown;
  login: RequestCredentials;
}

/** The request with its arguments or its XML in a SOAP envelope. */
export function inEnvelope(
  writer: SoapWriter,
  method: ServiceMethod,
  planned: PlannedRequest,
  security: string,
): PlannedRequest {
  const xml = planned.body?.content;
  if (Buffer.isBuffer(xml)) throw new RequestError('A SOAP request takes TextContent, not BinaryContent.');
  const envelope = writer.write(
    method.operation,
    xml ? { xml } : { data: planned.soapArguments ?? {} },
    security,
  );
  const { 'content-type': contentType = '', ...headers } = envelope.headers;
  return {
    ...planned,
    headers: { ...headers, ...planned.headers },
    body: { content: envelope.xml, contentType },
  };
}

/** The procedure's headers win over the method's. */
function headersOf(method: ServiceMethod, { body, headers: own }: PlannedRequest): PlannedRequest['headers'] {
  const type = body && { 'content-type': body.contentType };
  return { ...type, ...method.headers, ...own, ...(!body?.isGuessed && type) };
}

export const contentTypeOf = (method: ServiceMethod, planned: PlannedRequest): string =>
  headersOf(method, planned)['content-type'] ?? '';

/** The request as it goes out, but for its login. */
export function toOutgoingRequest(method: ServiceMethod, planned: PlannedRequest): OutgoingRequest {
  const { url, body } = planned;
  const merged = headersOf(method, planned);
  const headers: OutgoingRequest['headers'] = {};
  for (const [name, value] of Object.entries(merged)) if (value !== null) headers[name] = value;
  const { verb } = method;
  if (typeof body?.content !== 'string') return { verb, url, headers, body: body?.content };

  const contentType = headers['content-type'] ?? '';
  const bytes = encodeText(body.content, contentType);
  if (!bytes) throw new RequestError(`The request body cannot be written as ${contentType}.`);
  return { verb, url, headers, body: bytes, text: body.content };
}
