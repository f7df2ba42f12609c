import { Outline } from './outline.js';
import { localNameOf, XmlTokens } from './xml-tokens.js';

/** Of each element: the offset of its tag, the entry that follows all that is in it, and its name's number. */
export const [START, NEXT, NAME] = [0, 1, 2];
const FIELDS = 3;

const NAME_PART = '[A-Z_a-z\\u00c0-\\uffff][-.\\w\\u00b7\\u00c0-\\uffff]*';
const QUALIFIED_NAME = new RegExp(`^${NAME_PART}(:${NAME_PART})?$`);

export interface XmlDocument {
  bytes: Buffer;
  /** The root element is the first entry. */
  outline: Outline;
  /** By a name's number, without the prefix. */
  localNames: string[];
  /** Some element has an `href`. */
  hasHref: boolean;
}

/** Checks UTF-8 XML, and notes where its elements are. Throws a `SyntaxError`. */
export function outlineXml(bytes: Buffer): XmlDocument {
  const document: XmlDocument = { bytes, outline: new Outline(FIELDS), localNames: [], hasHref: false };
  const { outline, localNames } = document;
  const tokens = new XmlTokens(bytes);
  const numbers = new Map<string, number>();
  const open: number[] = [];
  const openNames: string[] = [];
  let stray: { name: string; at: number; inside: string } | undefined;

  function numberOf(name: string): number {
    let number = numbers.get(name);
    if (number === undefined) {
      if (!QUALIFIED_NAME.test(name)) throw tokens.error(`"${name}" is not a name`);
      numbers.set(name, (number = localNames.push(localNameOf(name)) - 1));
    }
    return number;
  }

  function checkAttributes(): void {
    const seen = new Set<number>();
    for (const { name } of tokens.attributes) {
      if (seen.size === seen.add(numberOf(name)).size)
        throw tokens.error(`the attribute ${name} comes twice`);
      document.hasHref ||= name === 'href';
    }
  }

  for (let token = tokens.next(); token !== 'end'; token = tokens.next()) {
    if (token === 'open') {
      const number = numberOf(tokens.name);
      if (open.length === 0 && outline.count > 0) throw tokens.error('a second root element begins');
      if (tokens.attributes.length > 0) checkAttributes();
      const entry = outline.add();
      outline.set(entry, START, tokens.start);
      outline.set(entry, NEXT, outline.count);
      outline.set(entry, NAME, number);
      if (tokens.closesItself) continue;
      open.push(entry);
      openNames.push(tokens.name);
    } else if (token === 'close') {
      const inside = openNames.at(-1);
      if (tokens.name === inside) {
        outline.set(open.pop() as number, NEXT, outline.count);
        openNames.pop();
      } else if (inside !== undefined) {
        // An end tag that closes nothing does no harm, if every element is closed after all.
        stray ??= { name: tokens.name, at: tokens.start, inside };
      }
    } else if (token === 'text' && tokens.hasAmpersand && open.length > 0) tokens.text();
  }

  if (outline.count === 0) throw new SyntaxError('it has no root element');
  if (open.length === 0) return document;
  if (stray) throw tokens.error(`<${stray.inside}> is closed by </${stray.name}>`, stray.at);
  throw tokens.error(`it ends inside <${openNames.at(-1) ?? ''}>`);
}
