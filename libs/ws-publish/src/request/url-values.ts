import { findParameter, type Input, type Procedure, shownName, type SqlType } from '#procedures';
import { ApiError } from '#http';
import { sourceOf } from '../apis/method.js';
import type { QueryPlaceholder } from '../apis/path-template.js';
import type { Endpoint, Match } from '../routing/endpoint.js';

export interface UrlValues {
  /** By placeholder. */
  values: Record<string, Input | undefined>;
  /** Each occurrence of a key that may be repeated, in order. */
  repeated: [placeholder: QueryPlaceholder, value: string][];
}

const invalid = (message: string) => new ApiError('InvalidQueryString', message);

export function decodeComponent(text: string, what: string): string {
  try {
    return text.includes('%') ? decodeURIComponent(text) : text;
  } catch {
    throw invalid(`${what} has broken percent-encoding, or is not UTF-8.`);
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

/** Keys that the method does not have are passed over, as a cache buster must be. */
export function readUrl({ endpoint, pathValues }: Match, query: string): UrlValues {
  const url: UrlValues = { values: {}, repeated: [] };
  endpoint.method.path.pathNames.forEach((name, at) => (url.values[name] = pathValues[at]));

  for (const { key, placeholder, value } of pairsOf(query, endpoint)) {
    if (!placeholder && sourceOf(endpoint.method, key))
      throw invalid(`${shownName(key)} cannot be set by a caller.`);
    if (!placeholder) continue;
    if (placeholder.repeats) url.repeated.push([placeholder, value]);
    else if (Object.hasOwn(url.values, placeholder.name))
      throw invalid(`${nameInUrl(placeholder)} may be given only once.`);
    else url.values[placeholder.name] = value;
  }
  requireQuery(endpoint, url);
  return url;
}

function requireQuery({ requiredQuery }: Endpoint, { values, repeated }: UrlValues): void {
  for (const placeholder of requiredQuery) {
    if (!Object.hasOwn(values, placeholder.name) && !repeated.some(([given]) => given === placeholder))
      throw invalid(`${nameInUrl(placeholder)} is required.`);
  }
}

/** The caller knows the key, and the procedure's author the parameter. */
export const nameInUrl = ({ key, name }: QueryPlaceholder): string =>
  key === name ? key : `${key} (${name})`;

/** Whether a parameter can take the values of a `{Name...}`. */
export const isList = (type: SqlType): boolean =>
  type.kind === 'array' || (type.kind === 'table' && type.columns.length === 1);

/** Gives each `{Name...}` to the array or one-column table of that name, if the procedure has one. */
export function fillLists({ values, repeated }: UrlValues, procedure: Procedure): void {
  for (const placeholder of new Set(repeated.map(([given]) => given))) {
    const type = findParameter(procedure, placeholder.name)?.type;
    if (!type || !isList(type)) continue;
    const items = repeated.filter(([given]) => given === placeholder).map(([, value]) => value);
    const column = type.kind === 'table' ? type.columns[0]?.name : undefined;
    values[placeholder.name] = column === undefined ? items : items.map((item) => ({ [column]: item }));
  }
}
