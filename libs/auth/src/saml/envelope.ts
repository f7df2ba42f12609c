import { mismatch, quote, Refusal, unverified } from '../common/refusal.js';
import type { Trust } from './trust.js';
import {
  attribute,
  childElementsOf,
  descendants,
  isNamed,
  NAMESPACES,
  parseUntrustedXml,
  select,
  SUCCESS,
  textOf,
} from './xml.js';

export const decodeBase64 = (text: string) =>
  Buffer.from(text, 'base64')
    .toString()
    .replace(/^\uFEFF/, '');

/** A response as it was posted. Nothing in it is verified: it may be used to refuse, and for nothing else. */
export function parseEnvelope(xml: string, trust: Trust): Element {
  const response = parseUntrustedXml(trust.limits, xml, 'The response');
  if (!isNamed(response, 'samlp:Response')) throw mismatch('message', 'Response', response.tagName);
  checkStatus(response);
  checkUnambiguous(response);
  checkAddressing(response, trust.idp.entityId, trust.sp.callbackUrl);
  return response;
}

/** The response's one assertion, encrypted or not. */
export function assertionIn(response: Element): Element {
  const all = [...select(response, 'saml:Assertion'), ...select(response, 'saml:EncryptedAssertion')];
  if (!all[0] || all[1])
    throw unverified(`The response must have exactly one assertion, but has ${all.length}.`);
  return all[0];
}

const SINGLE = /^(Issuer|Subject|SubjectConfirmationData|Conditions)$/;
const TEXT_ONLY = /^(Issuer|NameID|Audience)$/;
const SAML_NAME = /^((Encrypted)?Assertion|Issuer|Subject\w*|NameID|Conditions|Audience)$/;

/** Refuses children that break SAML's schema in a way that two readers could take differently. */
export function checkUnambiguous(parent: Element): void {
  for (const child of childElementsOf(parent).filter(({ localName }) => SAML_NAME.test(localName))) {
    const { localName: name, namespaceURI } = child;
    if (namespaceURI !== NAMESPACES.saml)
      throw mismatch(`namespace of ${name}`, NAMESPACES.saml, namespaceURI);
    if (SINGLE.test(name) && select(parent, `saml:${name}`).length > 1)
      throw unverified(`${parent.localName} has more than one ${name}.`);
    if (TEXT_ONLY.test(name) && childElementsOf(child).length > 0) throw unverified(`${name} must be text.`);
  }
}

export function checkStatus(response: Element): void {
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
  if (select(message, 'saml:Issuer').length > 0) checkIssuer(message, issuer);
}

export function checkIssuer(message: Element, issuer: string): void {
  const named = select(message, 'saml:Issuer').map((element) => textOf(element).trim());
  const other = named.find((name) => name !== issuer);
  if (other !== undefined || named.length === 0) throw mismatch('issuer', issuer, other);
}

export const hasSignature = (element: Element): boolean => select(element, 'ds:Signature').length > 0;
