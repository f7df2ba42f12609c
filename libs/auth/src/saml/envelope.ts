import { promisify } from 'node:util';
import xmlEncryption from 'xml-encryption';
import { messageOf } from '#config';
import { mismatch, quote, Refusal, unverified } from '../refusal.js';
import type { Trust } from './trust.js';
import { attribute, descendants, isNamed, parseWithin, select, serialize, SUCCESS, textOf } from './xml.js';

/** A response as it was posted. Nothing in it is verified: it may be used to refuse, and for nothing else. */
export interface Envelope {
  response: Element;
  /** Decrypted, if it was encrypted. */
  assertion: Element;
}

// RSA 1.5 and Triple DES are broken, and node-saml lacks the rest.
const ENCRYPTION = /#(aes(128|256)-(cbc|gcm)|rsa-oaep-mgf1p|sha1)$/;
const decrypt = promisify(xmlEncryption.decrypt);

export const decodeBase64 = (text: string) =>
  Buffer.from(text, 'base64')
    .toString()
    .replace(/^\uFEFF/, '');

export async function openEnvelope(xml: string, trust: Trust, requireEncryption: boolean): Promise<Envelope> {
  const response = parseWithin(trust.limits, xml, 'The response');
  if (!isNamed(response, 'samlp:Response')) throw mismatch('message', 'Response', response.tagName);
  checkStatus(response);
  checkAddressing(response, trust.idp.entityId, trust.sp.callbackUrl);

  const [plain, encrypted] = [
    select(response, 'saml:Assertion'),
    select(response, 'saml:EncryptedAssertion'),
  ];
  const [only, other] = [...plain, ...encrypted];
  if (!only || other) {
    throw unverified(
      `The response must have exactly one assertion, but has ${plain.length + encrypted.length}.`,
    );
  }
  if (encrypted.length > 0) return { response, assertion: await decrypted(only, trust) };
  if (requireEncryption) throw unverified('The assertion is not encrypted, and requireEncryption is set.');
  return { response, assertion: only };
}

function checkStatus(response: Element): void {
  const codes = select(response, 'samlp:Status')
    .flatMap((status) => descendants(status, 'samlp:StatusCode'))
    .map((code) => attribute(code, 'Value'));
  if (codes[0] === SUCCESS) return;
  const [message] = select(response, 'samlp:Status', 'samlp:StatusMessage').map(textOf);
  throw new Refusal('declined', `The provider answered with the status ${quote(codes)}: ${quote(message)}.`);
}

export const isSameUrl = (received: string | undefined, expected: string): boolean =>
  received !== undefined && URL.canParse(received) && new URL(received).href === new URL(expected).href;

/** A message that is signed must name its destination (SAML bindings, 3.5.5.2). */
export function checkAddressing(
  message: Element,
  issuer: string,
  url: string,
  isSigned = hasSignature(message),
) {
  const destination = attribute(message, 'Destination');
  if ((isSigned || destination !== undefined) && !isSameUrl(destination, url)) {
    throw mismatch('Destination', url, destination);
  }
  const other = select(message, 'saml:Issuer')
    .map(textOf)
    .find((name) => name.trim() !== issuer);
  if (other !== undefined) throw mismatch('issuer', issuer, other);
}

export const hasSignature = (element: Element): boolean => select(element, 'ds:Signature').length > 0;

/** The library decrypts it again. This is so that the limits hold for what is inside, and failures are named. */
async function decrypted(encrypted: Element, { sp, limits }: Trust): Promise<Element> {
  const algorithms = descendants(encrypted, 'xenc:EncryptionMethod')
    .flatMap((method) => [method, ...select(method, 'ds:DigestMethod')])
    .map((method) => attribute(method, 'Algorithm'));
  for (const algorithm of algorithms) {
    if (ENCRYPTION.test(algorithm ?? '')) continue;
    throw unverified(
      `The assertion is encrypted with ${quote(algorithm)}, which is not supported. ` +
        'Use AES-128 or AES-256, in GCM or CBC mode, with rsa-oaep-mgf1p and its SHA-1 digest.',
    );
  }
  // AD FS encrypts with CBC only.
  const options = {
    key: sp.key.privateKey,
    disallowDecryptionWithInsecureAlgorithm: false,
    warnInsecureAlgorithm: false,
  };
  const xml = await decrypt(serialize(encrypted), options).catch((error: unknown) => {
    throw unverified(
      `The assertion (${algorithms.join(', ')}) cannot be decrypted with our key, whose certificate has the ` +
        `SHA-256 fingerprint ${sp.key.certificate.fingerprint256}: ${messageOf(error)}`,
    );
  });
  return parseWithin(limits, xml, 'The decrypted assertion');
}
