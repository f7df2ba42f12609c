import type { Row } from '#procedures';

const PLACEHOLDER = /\{([^{}]*)\}/g;

/** A method's `path`, such as `/owners/{Id}?city={City}`. */
export interface UrlTemplate {
  segments: string[];
  pairs: string[];
  placeholders: string[];
}

/** The template, or what is wrong with it. */
export function parseTemplate(text: string): UrlTemplate | string {
  const placeholders = [...new Set([...text.matchAll(PLACEHOLDER)].map(([, name = '']) => name))];
  const literal = text.replace(PLACEHOLDER, '_');
  if (/[{}]/.test(literal)) return 'has a brace with no partner';
  if (!placeholders.every((name) => /^[\p{L}\d_.-]+$/u.test(name)))
    return 'must have a column name in each placeholder, such as {City}';
  if (/^[a-z]+:\/\//i.test(literal)) return "must be a path; the host belongs in the service's baseUrl";
  if (/[#\\\p{Cc}]/u.test(literal)) return 'must have no #, backslash or control character';

  const [path = '', ...query] = text.split('?');
  return {
    segments: path === '' ? [] : path.replace(/^\/+/, '').split('/'),
    pairs: query.join('?').split('&').filter(Boolean),
    placeholders,
  };
}

/** Undefined if a placeholder's value is NULL. */
function fill(part: string, values: Pick<Row, 'text'> | undefined): string | undefined {
  if (!values || !part.includes('{')) return part;
  const pieces = part.split(PLACEHOLDER).map((piece, at) => {
    if (at % 2 === 0) return piece;
    const value = values.text(piece);
    return value === null ? undefined : encodeURIComponent(value.toWellFormed());
  });
  return pieces.includes(undefined) ? undefined : pieces.join('');
}

export function fillTemplate(
  base: URL,
  template: UrlTemplate,
  values?: Pick<Row, 'text'> & { broken(rule: string): Error },
): URL {
  const segments = template.segments.map((segment) => {
    const filled = fill(segment, values);
    if (!values || filled === segment) return segment;
    if (filled === undefined) throw values.broken(`has NULL for ${segment}, which is part of the path`);
    // Encoding is no help: servers take %2E%2E for a step up too.
    if (/^(\.|%2e){0,2}$/i.test(filled))
      throw values.broken(`has "${filled}" for ${segment}, which would lead to another path`);
    return filled;
  });
  const pairs = template.pairs.flatMap((pair) => fill(pair, values) ?? []);

  const url = new URL(base);
  if (segments.length > 0) url.pathname = `${base.pathname.replace(/\/+$/, '')}/${segments.join('/')}`;
  if (pairs.length > 0) url.search = [base.search.slice(1), ...pairs].filter(Boolean).join('&');
  return url;
}
