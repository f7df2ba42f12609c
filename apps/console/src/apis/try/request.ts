import { BASE_PATH, route } from '../../api/client.js';
import type { ResponseOf } from '../../api/types.js';
import { isRecord } from '../../definitions/paths.js';
import type { RawBody } from '../../parts/raw-body.js';
import { specOfSchema, specsOfSchema } from '../../parts/values/from-schema.js';
import { textsOfValue } from '../../parts/values/read.js';
import type { ValueSpec } from '../../parts/values/types.js';

export type RequestForm = ResponseOf<'getRequestForm'>;
export type Overload = RequestForm['overloads'][number];
type Argument = Overload['arguments'][number];
export type Pair = [key: string, value: string];

export interface MethodName {
  api: string;
  version: string;
  method: string;
  verb: string;
}

export interface TrialRequest {
  /** Within the version, and encoded. */
  path: string;
  pathValues: string[];
  query: Pair[];
  headers: Record<string, string>;
  /** A file is in base64. */
  body?: { text: string; isFile: boolean };
}

/** One name may stand in the path, the query, a header and the body, so a field's name says its place. */
const fieldOf = (place: string, name: string) => `${place} ${name}`;
const FILE = fieldOf('file', 'body');

export const urlSpecsOf = ({ schemas }: RequestForm, overload: Overload): ValueSpec[] =>
  overload.arguments.map((argument) => ({
    ...specOfSchema(argument, schemas),
    name: fieldOf(argument.in, argument.name),
    label: argument.name,
    nullable: false,
    ...(argument.required && { default: undefined }),
  }));

/** None for a body that has to be typed as text. */
export function bodySpecsOf({ schemas }: RequestForm, { body }: Overload): ValueSpec[] {
  if (body?.schema.format === 'binary') return [{ name: FILE, label: 'Body', type: { kind: 'binary' } }];
  if (!body?.contentType.endsWith('json')) return [];
  return specsOfSchema(body.schema, schemas).map((spec) => ({
    ...spec,
    name: fieldOf('body', spec.name),
    label: spec.name,
  }));
}

export const takesFile = (specs: ValueSpec[]): boolean => specs[0]?.name === FILE;

export function jsonBodyOf(specs: ValueSpec[], values: Record<string, unknown>): string {
  const entries = specs.map(({ name, label }) => [label, values[name]]);
  return JSON.stringify(Object.fromEntries(entries), null, 2);
}

/** The plain contract needs JSON for an empty list, for rows of one column, and for a text that looks like JSON. */
function textsOf({ isJson, in: place }: Argument, value: unknown, isPlain: boolean): string[] {
  if (value === undefined) return [];
  const texts = textsOfValue(value);
  const isUnclear = isPlain && (texts.length === 0 || texts.some((text) => /^[[{]/.test(text)));
  return isJson || (Array.isArray(value) && (place !== 'query' || isUnclear))
    ? [JSON.stringify(value)]
    : texts;
}

const encoded = (text: string) => encodeURIComponent(text.toWellFormed());

/** `values` must have passed the fields' check, so that no placeholder is left empty. */
export function requestOf(
  form: RequestForm,
  overload: Overload,
  values: Record<string, unknown>,
  raw: RawBody | undefined,
): TrialRequest {
  const pairsIn = (place: string) =>
    overload.arguments
      .filter((argument) => argument.in === place)
      .flatMap((argument) =>
        textsOf(argument, values[fieldOf(place, argument.name)], form.contract === 'plain').map(
          (text): Pair => [argument.name, text],
        ),
      );
  const inPath = new Map(pairsIn('path'));
  const specs = bodySpecsOf(form, overload);
  const isFile = takesFile(specs);
  const text = isFile ? textsOfValue(values[FILE]).join('') : (raw?.text ?? jsonBodyOf(specs, values));
  const contentType = raw?.contentType ?? overload.body?.contentType;
  return {
    path: form.path.replace(/\{([^{}]+)\}|[^{/]+/g, (part, name?: string) =>
      name === undefined ? encodeURI(part) : encoded(inPath.get(name) ?? ''),
    ),
    pathValues: [...inPath.values()],
    query: pairsIn('query'),
    headers: {
      ...Object.fromEntries(pairsIn('header')),
      ...(contentType && { 'Content-Type': contentType }),
    },
    body: overload.body ? { text, isFile } : undefined,
  };
}

/** The keys by which the server chooses an overload. */
export function namesIn({ query, body, headers }: TrialRequest): string[] {
  const inQuery = query.map(([key]) => key).filter((key) => !key.startsWith('$'));
  if (!body || body.isFile) return inQuery;
  if (headers['Content-Type']?.includes('form-urlencoded'))
    return [...inQuery, ...new URLSearchParams(body.text).keys()];
  try {
    const parsed: unknown = JSON.parse(body.text);
    return [...inQuery, ...(isRecord(parsed) ? Object.keys(parsed) : [])];
  } catch {
    return inQuery;
  }
}

export const queryOf = (pairs: Pair[]): string =>
  pairs
    .map(([key, value], at) => `${at === 0 ? '?' : '&'}${encoded(key).replace('%24', '$')}=${encoded(value)}`)
    .join('');

export const urlOf = ({ api, version }: MethodName, { path, query }: TrialRequest, options: Pair[]): string =>
  location.origin + BASE_PATH + route`/ws/${api}/${version}` + path + queryOf([...query, ...options]);
