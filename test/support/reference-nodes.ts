// Reply paths over a whole tree from xmldom or lossless-json: slow and plain, for the real readers to be held against.
import { XMLSerializer } from '@xmldom/xmldom';
import { LosslessNumber } from 'lossless-json';
import { isJsonObject, toJson } from '#procedures';
import { elementsIn, isElement, readXml } from '../../libs/ws-call/src/formats/xml.js';

/** A place in a JSON or an XML document, so that one kind of path serves both. */
export interface ReplyNode {
  parent?: ReplyNode;
  /** What the name leads to from here. `*` is any name, and `@name` an XML attribute. */
  children(name: string): ReplyNode[];
  /** A JSON list's items; anything else is its own one item. */
  items(): ReplyNode[];
  /** A value as text; a structure as JSON or XML. */
  text(): string | null;
}

export class JsonNode implements ReplyNode {
  constructor(
    private readonly value: unknown,
    readonly parent?: ReplyNode,
  ) {}

  children(name: string): ReplyNode[] {
    const { value } = this;
    if (Array.isArray(value)) {
      if (name === '*') return this.items();
      if (!/^\d+$/.test(name)) return this.items().flatMap((item) => item.children(name));
      return Number(name) < value.length ? [new JsonNode(value[Number(name)], this.parent)] : [];
    }
    if (!isJsonObject(value)) return [];
    const found = name === '*' ? Object.values(value) : Object.hasOwn(value, name) ? [value[name]] : [];
    return found.map((child) => new JsonNode(child, this));
  }

  /** An item's parent is the object that has the list, as in XML. */
  items(): ReplyNode[] {
    if (this.value === null) return [];
    return Array.isArray(this.value) ? this.value.map((item) => new JsonNode(item, this.parent)) : [this];
  }

  text(): string | null {
    const { value } = this;
    if (value === null || typeof value === 'string') return value;
    return value instanceof LosslessNumber ? value.value : toJson(value);
  }
}

const SCHEMA_INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance';

class XmlNode implements ReplyNode {
  constructor(
    private readonly node: Element | Document,
    private readonly referred: (element: Element) => Element,
    readonly parent?: ReplyNode,
  ) {}

  children(name: string): ReplyNode[] {
    if (name.startsWith('@')) {
      const attributes = isElement(this.node) ? Array.from(this.node.attributes) : [];
      const found = attributes.filter(({ localName }) => localName === name.slice(1));
      return found.map(({ value }) => new JsonNode(value, this));
    }
    const found = this.elements().filter(({ localName }) => name === '*' || localName === name);
    return found.map((element) => new XmlNode(this.referred(element), this.referred, this));
  }

  items(): ReplyNode[] {
    return [this];
  }

  text(): string | null {
    const { node } = this;
    if (isElement(node) && /^(true|1)$/.test(node.getAttributeNS(SCHEMA_INSTANCE, 'nil') ?? '')) return null;
    return this.elements().length > 0 ? new XMLSerializer().serializeToString(node) : node.textContent;
  }

  private elements(): Element[] {
    return elementsIn(this.node);
  }
}

/** SOAP encoding, as Axis writes it, leaves an element empty and gives its value elsewhere: `<item href="#id0"/>`. */
function references(document: Document): (element: Element) => Element {
  let byId: Map<string | null, Element> | undefined;
  return (element) => {
    const href = element.getAttribute('href');
    if (
      !href?.startsWith('#') ||
      element.hasChildNodes() ||
      document.documentElement.localName !== 'Envelope'
    )
      return element;
    byId ??= new Map(Array.from(document.getElementsByTagName('*'), (one) => [one.getAttribute('id'), one]));
    return byId.get(href.slice(1)) ?? element;
  };
}

export function parseXml(text: string): ReplyNode {
  const document = readXml(text);
  return new XmlNode(document, references(document));
}

/** Follows a path such as `data/items`, `../id` or `/page/next`. */
export function select(from: ReplyNode, root: ReplyNode, path: string): ReplyNode[] {
  let nodes = [path.startsWith('/') ? root : from];
  for (const step of path.split('/')) {
    if (step === '..') nodes = nodes.flatMap(({ parent }) => parent ?? []);
    else if (step !== '' && step !== '.') nodes = nodes.flatMap((node) => node.children(step));
  }
  return nodes;
}
