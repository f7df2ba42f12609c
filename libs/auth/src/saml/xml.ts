import { DOMParser, XMLSerializer } from '@xmldom/xmldom';
import { formatSize } from '#config';
import { tooLarge } from '../common/form.js';
import { quote, unverified } from '../common/refusal.js';

export const NAMESPACES = {
  saml: 'urn:oasis:names:tc:SAML:2.0:assertion',
  samlp: 'urn:oasis:names:tc:SAML:2.0:protocol',
  md: 'urn:oasis:names:tc:SAML:2.0:metadata',
  ds: 'http://www.w3.org/2000/09/xmldsig#',
  xenc: 'http://www.w3.org/2001/04/xmlenc#',
  xsi: 'http://www.w3.org/2001/XMLSchema-instance',
};
export const REDIRECT_BINDING = 'urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect';
export const POST_BINDING = 'urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST';
export const SUCCESS = 'urn:oasis:names:tc:SAML:2.0:status:Success';

/** An element's name with one of our prefixes, whichever prefix the document itself uses. */
export type Name = `${keyof typeof NAMESPACES}:${string}`;

export interface XmlLimits {
  maxBytes: number;
  maxDepth: number;
  maxNodes: number;
}

const split = (name: Name) => {
  const [prefix, localName] = name.split(':') as [keyof typeof NAMESPACES, string];
  return [NAMESPACES[prefix], localName] as const;
};

export const isElement = (node: Node): node is Element => node.nodeType === node.ELEMENT_NODE;

export function isNamed(element: Element, name: Name): boolean {
  const [namespace, localName] = split(name);
  return element.namespaceURI === namespace && element.localName === localName;
}

export const childNodesOf = (node: Node): Node[] => (node.hasChildNodes() ? Array.from(node.childNodes) : []);

export const childElementsOf = (node: Node): Element[] => childNodesOf(node).filter(isElement);

const childrenNamed = (name: Name) => (parent: Element) =>
  childElementsOf(parent).filter((child) => isNamed(child, name));

/** The elements at a path of children. */
export const select = (from: Element, ...path: Name[]): Element[] =>
  path.reduce((parents, name) => parents.flatMap(childrenNamed(name)), [from]);

export const descendants = (of: Element, name: Name): Element[] =>
  Array.from(of.getElementsByTagNameNS(...split(name)));

export const attribute = (element: Element | undefined, name: string): string | undefined =>
  element?.getAttributeNode(name)?.value;

export const textOf = (element: Element): string => element.textContent;

/** A parser reads these characters as a line feed, and xmldom writes them bare. */
export const escapeLineEnds = (xml: string): string =>
  xml.replace(/[\r\u0085\u2028]/g, (character) => `&#${character.charCodeAt(0)};`);

export const serialize = (element: Element): string =>
  escapeLineEnds(new XMLSerializer().serializeToString(element));

/** Strict: what xmldom would mend with a warning is refused. `what` begins a sentence. */
export function parseXml(xml: string, what: string): Element {
  if (/<!(DOCTYPE|ENTITY)/i.test(xml)) throw unverified(`${what} has a DTD, which is not allowed.`);
  let problem: string | undefined;
  const errorHandler = (_level: string, message: unknown) => {
    problem ??= String(message).replace(/^\[xmldom \w+\]\s*|\s*@#.*$/gs, '');
    throw new Error(problem);
  };
  try {
    const document = new DOMParser({ errorHandler }).parseFromString(xml, 'text/xml');
    const [root, second] = childElementsOf(document);
    if (root && !second) return root;
  } catch {
    // The handler has the first problem; later errors only wrap it.
  }
  throw unverified(
    `${what} is not well-formed XML: ${problem?.slice(0, 200) ?? 'it must have one root element'}.`,
  );
}

export const sizeLimitName = ({ maxBytes }: XmlLimits) => `${formatSize(maxBytes)} (PROCGATE_MAX_SAML_SIZE)`;
export const messageTooLarge = (limits: XmlLimits) => tooLarge(sizeLimitName(limits));

/** For XML that anyone may have sent. The limits bound the work of checking a signature. */
export function parseUntrustedXml(limits: XmlLimits, xml: string, what: string): Element {
  const { maxBytes, maxDepth, maxNodes } = limits;
  const tooMany = () => unverified(`${what} has more than ${maxNodes} nodes (PROCGATE_MAX_SAML_NODES).`);
  if (Buffer.byteLength(xml) > maxBytes) throw messageTooLarge(limits);
  // Counted in the text, since parsing is part of the work. This finds tags, comments and attributes.
  if ((xml.match(/<[^/]|=\s*["']/g)?.length ?? 0) > maxNodes) throw tooMany();

  const root = parseXml(xml, what);
  for (let level = [root], depth = 1; level.length > 0; depth++) {
    if (depth > maxDepth)
      throw unverified(`${what} is more than ${maxDepth} levels deep (PROCGATE_MAX_SAML_DEPTH).`);
    level = level.flatMap(childElementsOf);
  }
  return root;
}

/** SAML's times are in UTC, whether or not they say so. */
export function timeOf(element: Element | undefined, name: string): number | undefined {
  const text = attribute(element, name)?.trim();
  if (text === undefined) return undefined;
  const [, time, zone = 'Z'] =
    /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[+-]\d\d:\d\d)?$/.exec(text) ?? [];
  const parsed = time ? Date.parse(time + zone) : NaN;
  if (Number.isNaN(parsed)) throw unverified(`${name} is not a time: ${quote(text)}.`);
  return parsed;
}
