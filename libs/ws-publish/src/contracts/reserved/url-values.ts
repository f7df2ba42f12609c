import { findParameter, type Input, type Procedure, shownName, type SqlType } from '#procedures';
import { sourceOf } from '../../definition/method.js';
import type { QueryPlaceholder } from '../../definition/path-template.js';
import type { Endpoint } from '../../routing/endpoint.js';
import { invalidUrl, nameInUrl, pairsOf } from '../../routing/query.js';
import type { ParsedRequest } from '../parsed-request.js';

export interface UrlValues {
  /** By placeholder. */
  values: Record<string, Input | undefined>;
  /** Each occurrence of a key that may be repeated, in order. */
  repeated: [placeholder: QueryPlaceholder, value: string][];
}

/** Keys that the method does not have are passed over, as a cache buster must be. */
export function readUrl({ endpoint, pathValues, query }: ParsedRequest): UrlValues {
  const url: UrlValues = { values: {}, repeated: [] };
  endpoint.method.path.pathNames.forEach((name, at) => (url.values[name] = pathValues[at]));

  for (const { key, placeholder, value } of pairsOf(query, endpoint)) {
    if (!placeholder && sourceOf(endpoint.method, key))
      throw invalidUrl(`${shownName(key)} cannot be set by a caller.`);
    if (!placeholder) continue;
    if (placeholder.repeats) url.repeated.push([placeholder, value]);
    else if (Object.hasOwn(url.values, placeholder.name))
      throw invalidUrl(`${nameInUrl(placeholder)} may be given only once.`);
    else url.values[placeholder.name] = value;
  }
  requireQuery(endpoint, url);
  return url;
}

function requireQuery({ requiredQuery }: Endpoint, { values, repeated }: UrlValues): void {
  for (const placeholder of requiredQuery) {
    if (!Object.hasOwn(values, placeholder.name) && !repeated.some(([given]) => given === placeholder))
      throw invalidUrl(`${nameInUrl(placeholder)} is required.`);
  }
}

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
