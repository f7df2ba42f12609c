import { DOMParser } from '@xmldom/xmldom';

const ELEMENT = 1;

export const isElement = (node: Node): node is Element => node.nodeType === ELEMENT;

export const elementsIn = (node: Node): Element[] => Array.from(node.childNodes).filter(isElement);

export function readXml(text: string): Document {
  // The parser mends what it can and only warns, which would pass half a document off as a whole one.
  const problems: string[] = [];
  const errorHandler = (_level: string, message: string) => problems.push(message);
  const document = new DOMParser({ errorHandler }).parseFromString(text.trimStart(), 'text/xml');
  const [problem] = problems;
  if (problem !== undefined) throw new Error(problem.replace(/^\[xmldom \w+\]\s*|\s*@#\[.*$/gs, ''));
  if (elementsIn(document).length !== 1) throw new Error('it has no root element');
  return document;
}

/** For text or an attribute's value. */
export const escapeXml = (text: string): string =>
  text.replace(/[&<>"'\r]/g, (character) => `&#${character.charCodeAt(0)};`);
