import { createHmac, randomUUID } from 'node:crypto';
import type { Sign } from '../definitions/methods.js';
import { fillSigned } from '../definitions/signature-template.js';
import { RequestError } from '../formats/errors.js';
import type { OutgoingRequest } from './exchange.js';

const KEY_FORMS = { text: /^/, hex: /^([\da-f]{2})+$/i, base64: /^[\w+/-]+={0,2}$/ };

function keyOf(secret: string, { keyEncoding }: Sign): Buffer {
  // Standard Webhooks puts this before a key in base64.
  const key = keyEncoding === 'base64' ? secret.replace(/^whsec_/, '') : secret;
  if (!KEY_FORMS[keyEncoding].test(key))
    throw new RequestError(`The signing key is not ${keyEncoding}, as keyEncoding says.`);
  return Buffer.from(key, keyEncoding === 'text' ? 'utf8' : keyEncoding);
}

/** The request with its signature, and the headers that go with it, as of this moment. */
export function signed(request: OutgoingRequest, sign: Sign, secret: string): OutgoingRequest {
  const headers = { ...request.headers };
  const id = headers['idempotency-key'] ?? randomUUID();
  const parts = { ...request, headers, body: request.body ?? Buffer.alloc(0), id, time: new Date() };
  const addHeaders = (signature?: string) => {
    for (const [name, value] of Object.entries({ ...sign.headers, [sign.header]: sign.value }))
      headers[name.toLowerCase()] = fillSigned(value, parts, signature).join('');
  };
  // First without the signature, since the text may take in a header such as the time stamp's.
  addHeaders();
  const hmac = createHmac(sign.algorithm, keyOf(secret, sign));
  for (const piece of fillSigned(sign.text, parts)) hmac.update(piece);
  addHeaders(hmac.digest(sign.encoding));
  return { ...request, headers };
}
