import { ApiError } from '#http';
import type { QueryPlaceholder } from '../definition/path-template.js';
import type { Endpoint } from './endpoint.js';

export const invalidUrl = (message: string) => new ApiError('InvalidQueryString', message);

export function decodeComponent(text: string, what: string): string {
  try {
    return text.includes('%') ? decodeURIComponent(text) : text;
  } catch {
    throw invalidUrl(`${what} has broken percent-encoding, or is not UTF-8.`);
  }
}

/** Each pair of a query, decoded, with the placeholder that its key stands for. Keys ignore case. */
export function pairsOf(query: string, endpoint: Endpoint) {
  return (query ? query.replaceAll('+', ' ').split('&') : []).map((pair) => {
    const equals = pair.includes('=') ? pair.indexOf('=') : pair.length;
    const key = decodeComponent(pair.slice(0, equals), 'A key in the query');
    const placeholder = endpoint.query.get(key.toLowerCase());
    const value = decodeComponent(pair.slice(equals + 1), placeholder ? nameInUrl(placeholder) : 'The query');
    return { key, placeholder, value };
  });
}

/** The caller knows the key, and the procedure's author the parameter. */
export const nameInUrl = ({ key, name }: QueryPlaceholder): string =>
  key === name ? key : `${key} (${name})`;
