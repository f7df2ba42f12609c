import { type Attribute, prefixOf, type Token, XmlTokens } from './xml-tokens.js';

const XHTML = 'http://www.w3.org/1999/xhtml';
const VOID_IN_HTML = /^(meta|link|img|br|hr|input)$/i;
const ESCAPED: Record<string, string> = { '<': '&lt;', '>': '&gt;', '&': '&amp;', '"': '&quot;' };
const PIECES_JOINED = 4096;

const escape = (character: string) => ESCAPED[character] ?? `&#${character.charCodeAt(0)};`;
const written = ({ name, value }: Attribute) => ` ${name}="${value.replace(/[<>&"\t\n\r]/g, escape)}"`;

/** The prefix that an attribute declares, if any. That of the default namespace is empty. */
export const declaredPrefix = ({ name }: Attribute): string | undefined =>
  name === 'xmlns' || name.startsWith('xmlns:') ? name.slice('xmlns:'.length) : undefined;

/** The namespace that a prefix has around the element that is written. */
type OuterNamespaces = (prefix: string) => string | undefined;

interface OpenElement {
  name: string;
  writtenName: string;
  isHtml: boolean;
  hasContent: boolean;
  /** How many namespaces were declared before its tag. */
  declaredBefore: number;
}

/** Writes checked XML anew so that it stands alone: an element declares each prefix that it takes from outside. */
class XmlWriter {
  private readonly open: OpenElement[] = [];
  private readonly declared: { prefix: string; namespace: string }[] = [];
  private pieces: string[] = [];
  private text = '';

  constructor(
    private readonly tokens: XmlTokens,
    private readonly outer: OuterNamespaces,
  ) {}

  element(): string {
    do this.take(this.tokens.next());
    while (this.open.length > 0);
    return this.text + this.pieces.join('');
  }

  document(): string {
    for (let token = this.tokens.next(); token !== 'end'; token = this.tokens.next()) {
      if (token !== 'text' || this.open.length > 0) this.take(token);
      else this.write(/^(<!DOCTYPE[^<>]*>)?(\s*$)?/i.exec(this.tokens.verbatim())?.[0] ?? '');
    }
    return (this.text + this.pieces.join('')).trim();
  }

  private take(token: Token): void {
    const { tokens } = this;
    const inside = this.open.at(-1);
    if (token === 'open') this.openElement();
    else if (token === 'close' && tokens.name === inside?.name) this.closeElement();
    else if (token === 'comment') this.content(`<!--${tokens.verbatim()}-->`);
    else if (token === 'instruction') this.content(`<?${tokens.verbatim().replace(/\s+|$/, ' ')}?>`);
    else if (token === 'text') this.content(tokens.text().replace(/[<&>]/g, escape));
    else if (token === 'cdata' && tokens.verbatim()) this.content(`<![CDATA[${tokens.verbatim()}]]>`);
  }

  private openElement(): void {
    const { declared } = this;
    const { name, attributes, closesItself } = this.tokens;
    const declaredBefore = declared.length;
    for (const attribute of attributes) {
      const prefix = declaredPrefix(attribute);
      if (prefix !== undefined) declared.push({ prefix, namespace: attribute.value });
    }
    const prefix = prefixOf(name);
    const inner = this.declarationOf(prefix);
    const namespace = inner?.namespace ?? this.outer(prefix);
    const isHtml = namespace === XHTML || this.open.at(-1)?.isHtml === true;
    // The default namespace needs no declaration where a prefix stands for it already.
    const alias =
      prefix || inner || isHtml || !namespace
        ? undefined
        : declared.slice(0, declaredBefore).findLast((one) => one.namespace === namespace);
    const writtenName =
      alias && alias === this.declarationOf(alias.prefix) ? `${alias.prefix}:${name}` : name;

    this.content(`<${writtenName}`);
    for (const attribute of attributes) {
      if (attribute.name.includes(':')) this.declare(prefixOf(attribute.name));
      this.write(written(attribute));
    }
    if (writtenName === name) this.declare(prefix);
    this.open.push({ name, writtenName, isHtml, hasContent: false, declaredBefore });
    if (closesItself) this.closeElement();
  }

  private closeElement(): void {
    const { name, writtenName, isHtml, hasContent, declaredBefore } = this.open.pop() as OpenElement;
    this.declared.length = declaredBefore;
    if (hasContent) this.write(`</${writtenName}>`);
    else this.write(isHtml && !VOID_IN_HTML.test(name) ? `></${writtenName}>` : '/>');
  }

  private declarationOf(prefix: string) {
    return this.declared.findLast((one) => one.prefix === prefix);
  }

  private declare(prefix: string): void {
    const namespace = prefix === 'xml' || this.declarationOf(prefix) ? undefined : this.outer(prefix);
    if (!namespace) return;
    this.declared.push({ prefix, namespace });
    this.write(written({ name: prefix ? `xmlns:${prefix}` : 'xmlns', value: namespace }));
  }

  /** A start tag is left open until it is known whether anything is in its element. */
  private content(text: string): void {
    const inside = this.open.at(-1);
    if (inside?.hasContent === false) this.write('>');
    if (inside) inside.hasContent = true;
    this.write(text);
  }

  /** Millions of short strings would take many times the size of their text. */
  private write(text: string): void {
    if (this.pieces.push(text) < PIECES_JOINED) return;
    this.text += this.pieces.join('');
    this.pieces = [];
  }
}

export const writeElement = (bytes: Buffer, start: number, outer: OuterNamespaces): string =>
  new XmlWriter(new XmlTokens(bytes, start), outer).element();

export const writeDocument = (bytes: Buffer): string =>
  new XmlWriter(new XmlTokens(bytes), () => undefined).document();
