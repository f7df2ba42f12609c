import { hash } from 'node:crypto';
import { MASK, type Masker } from '#definitions';
import { toJson } from '#procedures';
import { toOutgoingRequest } from '../client/planned-request.js';
import type { Addresses } from './addresses.js';
import { isPlainText } from './body-text.js';
import type { RunCall } from './recordings.js';
import type { Redactor } from './redactor.js';

/** A request as a recording has it. Nothing in it differs from one run to the next, or needs a login or a WSDL. */
export interface RecordedRequest {
  verb: string;
  url: string;
  /** The SOAP operation. */
  operation?: string | undefined;
  /** The name of the credentials or of the user, if the request has its own. */
  login?: string | undefined;
  headers?: Record<string, string> | undefined;
  body?: string | undefined;
}

const LONGEST_SHOWN_BODY = 256 * 1024;
const UNRECORDED_HEADERS = [
  'user-agent',
  'accept',
  'accept-encoding',
  'idempotency-key',
  'traceparent',
  'tracestate',
];

const digestOf = (bytes: Buffer) => `(${bytes.length} bytes with the SHA-256 ${hash('sha256', bytes)})`;

/** The parts under a fixed boundary, since the real one is random. */
function multipartText(bytes: Buffer, boundary: string, names: Masker, redactor: Redactor): string {
  return bytes
    .toString('latin1')
    .split(`--${boundary}`)
    .map((part) => {
      const [, head = part, content = ''] = /^(.*?\r\n\r\n)(.*)\r\n$/s.exec(part) ?? [];
      const [heading, own] = [Buffer.from(head, 'latin1').toString(), Buffer.from(content, 'latin1')];
      if (head === part)
        return isPlainText(Buffer.from(part, 'latin1')) ? heading : digestOf(Buffer.from(part, 'latin1'));
      if (names.isSecretName(/[ ;]name="(.*?)"/.exec(heading)?.[1] ?? '')) {
        redactor.add(own.toString());
        return `${heading}${MASK}\r\n`;
      }
      return `${heading}${/filename=/.test(heading) || !isPlainText(own) ? digestOf(own) : own.toString()}\r\n`;
    })
    .join('--boundary');
}

/** The request with its secrets still in it, which the redactor learns. */
export function describeRequest(
  call: RunCall,
  addresses: Addresses,
  names: Masker,
  redactor: Redactor,
): RecordedRequest {
  const { method, planned } = call;
  const { verb, url, headers: all, body: bytes, text } = toOutgoingRequest(method, planned);
  const boundary = /^multipart\/.*boundary="?([^";]+)/i.exec(all['content-type'] ?? '')?.[1];
  const headers = Object.entries(all)
    .filter(([name]) => !UNRECORDED_HEADERS.includes(name) && !names.isSecretName(name))
    .map(([name, value]) => [name, boundary ? value.replace(boundary, 'boundary') : value] as const);
  const body = bytes
    ? boundary
      ? multipartText(bytes, boundary, names, redactor)
      : (text ?? digestOf(bytes))
    : method.isSoap
      ? toJson(planned.soapArguments ?? {})
      : undefined;

  redactor.learnHeaders(all, names);
  for (const part of [url.search, body ?? '']) redactor.learn(part, names);
  for (const value of addresses.baseValues()) redactor.follow(value);
  for (const id of call.runIds) redactor.add(id);
  return {
    verb,
    url: addresses.hideInUrl(url),
    operation: method.isSoap ? method.operation : undefined,
    login: planned.login.credentials ?? planned.login.username,
    headers:
      headers.length > 0
        ? Object.fromEntries(headers.map(([name, value]) => [name, addresses.hide(value)]))
        : undefined,
    // A file cannot keep these: editors and git change line endings, and readers drop the mark.
    body: body && addresses.hide(body).replace(/\r\n?/g, '\n').replaceAll('\uFEFF', ''),
  };
}

export function redactRequest(
  { headers, body, ...request }: RecordedRequest,
  names: Masker,
  redactor: Redactor,
): RecordedRequest {
  const redact = (text: string) => redactor.inRequest(text, names);
  const text = body && redact(body);
  return {
    ...request,
    url: redact(request.url),
    headers:
      headers && Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, redact(value)])),
    body: text && text.length > LONGEST_SHOWN_BODY ? digestOf(Buffer.from(text)) : text,
  };
}
