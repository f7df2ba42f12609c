import { looseKey } from '#procedures';

/** `key={Name}`, or `key={Name...}` for a value that may be repeated. */
export interface QueryPlaceholder {
  key: string;
  name: string;
  repeats: boolean;
}

export interface PathTemplate {
  /** As it was written. */
  text: string;
  /** The part before the query, such as `/cars/{CarId}`. */
  path: string;
  /** The placeholders in that part, in order. */
  pathNames: string[];
  query: QueryPlaceholder[];
}

/** What is wrong with a template or a pattern, in words that follow its key. */
export class TemplateError extends Error {}

const PLACEHOLDER = /\{([^{}]*)\}/g;
const NAME = /^[\p{L}_][\p{L}\d_]*$/u;
const LITERAL = /^[\p{L}\d_.~!'():@-]*$/u;
const QUERY_PAIR = /^([\p{L}\d_.~$:[\]-]+)=\{([^{}]*?)(\.\.\.)?\}$/u;

export function parsePathTemplate(text: string): PathTemplate {
  const [written = '', query, ...more] = text.split('?');
  if (!written.startsWith('/')) throw new TemplateError('must begin with /, as in /cars/{CarId}');
  if (more.length > 0) throw new TemplateError('has more than one ?');

  const path = written.replace(/(?<=.)\/$/, '');
  const template = {
    text,
    path,
    pathNames: path === '/' ? [] : path.slice(1).split('/').flatMap(namesInSegment),
    query: query?.split('&').map(parseQueryPair) ?? [],
  };
  const names = placeholderNames(template);
  names.forEach(checkName);
  refuseRepeats('placeholder', names, looseKey);
  refuseRepeats(
    'query key',
    template.query.map(({ key }) => key),
    (key) => key.toLowerCase(),
  );
  return template;
}

export const placeholderNames = ({ pathNames, query }: PathTemplate): string[] => [
  ...pathNames,
  ...query.map(({ name }) => name),
];

/** The path with its placeholders numbered, in the router's notation. Two routes collide if theirs are equal. */
export function routePattern({ path }: PathTemplate): string {
  let count = 0;
  return path.replaceAll(':', '::').replace(PLACEHOLDER, () => `:p${count++}`);
}

function namesInSegment(segment: string): string[] {
  if (/^\.{0,2}$/.test(segment)) throw new TemplateError('has a segment that is empty or only dots');
  if (!LITERAL.test(segment.replace(PLACEHOLDER, '')) || segment.includes(':{')) {
    throw new TemplateError(`cannot have ${segment} as a segment. Use letters, digits, dashes and {Name}`);
  }
  if (/\}[^.-]/.test(segment)) {
    throw new TemplateError(`must have a slash, a dot or a dash after each placeholder in ${segment}`);
  }
  const names = [...segment.matchAll(PLACEHOLDER)].map(([, name = '']) => name);
  if (names.some((name) => name.endsWith('...'))) {
    throw new TemplateError('may have {Name...} only in its query, as in ?tag={Tag...}');
  }
  return names;
}

function parseQueryPair(pair: string): QueryPlaceholder {
  const [, key, name, dots] = QUERY_PAIR.exec(pair) ?? [];
  if (key === undefined || name === undefined) {
    throw new TemplateError(`must have pairs such as make={Make} in its query, not "${pair}"`);
  }
  return { key, name, repeats: dots !== undefined };
}

function checkName(name: string): void {
  if (!NAME.test(name)) throw new TemplateError(`has {${name}}, which is not a parameter's name`);
}

function refuseRepeats(what: string, names: string[], keyOf: (name: string) => string): void {
  const keys = names.map(keyOf);
  const repeated = names.find((name, at) => keys.indexOf(keyOf(name)) !== at);
  if (repeated !== undefined) throw new TemplateError(`has the ${what} ${repeated} twice`);
}

export const isPlaceholder = (template: PathTemplate, name: string): boolean =>
  placeholderNames(template).some((placeholder) => looseKey(placeholder) === looseKey(name));
