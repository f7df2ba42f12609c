import { didYouMean } from '#definitions';
import { isJsonObject, type JsonObject, looseKey, toJson } from '#procedures';
import { RequestError } from '../errors.js';
import { escapeXml } from '../xml.js';
import { ANYTHING, type Content, type DeclaredElement, type Schema } from './schema.js';
import { ENCODING, type Name, XSD } from './wsdl.js';

const INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance';
const XML_NAME = /^([\p{L}_][\p{L}\d_.-]*:)?[\p{L}_][\p{L}\d_.-]*$/u;
const NOT_IN_XML = /[^\t\n\r -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;

function textOf(value: unknown): string {
  const text = typeof value === 'string' ? value : toJson(value);
  if (NOT_IN_XML.test(text))
    throw new RequestError('A SOAP argument holds a character that XML cannot carry.');
  return escapeXml(text);
}

/** By its exact name if there is one, and otherwise as SQL would match it. A prefix is passed over. */
export function match<One extends Name>(key: string, declared: One[]): One | undefined {
  const name = key.replace(/^.*:/, '');
  return (
    declared.find((one) => one.name === name) ?? declared.find((one) => looseKey(one.name) === looseKey(name))
  );
}

/** Writes arguments as the elements that a schema declares, and gathers the namespaces that they use. */
export class Elements {
  private readonly prefixes = new Map([
    [INSTANCE, 'xsi'],
    [XSD, 'xsd'],
    ['http://www.w3.org/XML/1998/namespace', 'xml'],
  ]);

  constructor(
    private readonly schema: Schema,
    private readonly isEncoded: boolean,
  ) {}

  /** For the envelope, once all else is written. */
  declarations(): string {
    return [...this.prefixes]
      .map(([namespace, prefix]) => (prefix === 'xml' ? '' : ` xmlns:${prefix}="${escapeXml(namespace)}"`))
      .join('');
  }

  qualified({ namespace, name }: Name): string {
    if (!namespace) return name;
    if (!this.prefixes.has(namespace))
      this.prefixes.set(namespace, namespace === ENCODING ? 'soapenc' : `ns${this.prefixes.size - 2}`);
    return `${this.prefixes.get(namespace) ?? ''}:${name}`;
  }

  element(declared: DeclaredElement, value: unknown): string {
    const tag = this.qualified(declared);
    if (value === null) return declared.isOptional && !declared.isNillable ? '' : `<${tag} xsi:nil="true"/>`;
    const { '@xsi:type': chosen, ...object }: JsonObject = isJsonObject(value) ? value : { '#text': value };
    const derived =
      typeof chosen === 'string' ? this.schema.typeNamed(chosen.replace(/^.*:/, '')) : undefined;
    const typed = derived ?? declared;
    const content = typed.content();
    const typeName = derived || this.isEncoded ? typed.typeName : undefined;
    const type = typeName ? this.qualified(typeName) : chosen && textOf(chosen);
    const typing = typeof type === 'string' ? ` xsi:type="${type}"` : '';

    if (Array.isArray(value) && !content.item)
      return value.map((item) => this.element(declared, item)).join('');
    if (content.item) return `<${tag}${typing}${this.array(content.item, value)}</${tag}>`;
    return `<${tag}${typing}${this.attributes(declared.name, content, object)}>${this.inside(declared.name, content, object)}</${tag}>`;
  }

  /** The text, then the children in the schema's order. */
  inside(parent: string, content: Content, object: JsonObject): string {
    const given = new Map<DeclaredElement, unknown>();
    for (const [key, value] of Object.entries(object).filter(([name]) => !/^(@|#text$)/.test(name))) {
      const declared = match(key, content.children) ?? {
        ...this.unlisted(parent, key, content, content.children),
        isOptional: false,
        isNillable: true,
        content: () => ANYTHING,
      };
      if (given.has(declared)) throw new RequestError(`${parent} is given ${declared.name} twice.`);
      given.set(declared, value);
    }
    const inOrder = [...new Set([...content.children, ...given.keys()])].filter((declared) =>
      given.has(declared),
    );
    const text = object['#text'] ?? '';
    return textOf(text) + inOrder.map((declared) => this.element(declared, given.get(declared))).join('');
  }

  private attributes(parent: string, content: Content, object: JsonObject): string {
    return Object.entries(object)
      .filter(([key, value]) => key.startsWith('@') && value !== null)
      .map(([key, value]) => {
        const written = key.slice(1);
        const isOwn = /^(xmlns|xsi|xml|soap)(:|$)/.test(written);
        const name =
          (isOwn ? undefined : match(written, content.attributes)) ??
          this.unlisted(parent, written, isOwn ? ANYTHING : content, content.attributes);
        return ` ${this.qualified(name)}="${textOf(value).replace(/[\t\n]/g, (space) => `&#${space.charCodeAt(0)};`)}"`;
      })
      .join('');
  }

  /** The rest of the opening tag, and the items. They may come as a list, or as the one list in an object. */
  private array(item: DeclaredElement, value: unknown): string {
    const items = [isJsonObject(value) ? Object.values(value).flat() : value].flat();
    const type = this.qualified(item.typeName ?? { namespace: XSD, name: 'anyType' });
    return ` ${this.qualified({ namespace: ENCODING, name: 'arrayType' })}="${type}[${items.length}]">${items.map((one) => this.element(item, one)).join('')}`;
  }

  private unlisted(parent: string, key: string, { isOpen }: Content, known: Name[]): Name {
    if (!XML_NAME.test(key))
      throw new RequestError(`${key.slice(0, 100)} cannot be the name of a SOAP argument.`);
    if (isOpen) return { name: key, namespace: '' };
    throw new RequestError(
      `The WSDL gives ${parent} no ${key.slice(0, 100)}.${didYouMean(
        key,
        known.map(({ name }) => name),
      )}`,
    );
  }
}
