/** The server's kinds of value. `datetime` has no zone, `datetimeoffset` has one, and `other` is the engine's own text. */
export type ScalarKind =
  | 'text'
  | 'integer'
  | 'decimal'
  | 'float'
  | 'boolean'
  | 'date'
  | 'time'
  | 'datetime'
  | 'datetimeoffset'
  | 'uuid'
  | 'binary'
  | 'json'
  | 'xml'
  | 'other';

export interface ScalarType {
  kind: ScalarKind;
  choices?: string[] | null;
}

/** `any` is text, or JSON if the person says so. Its draft is then `{ json }`. */
export type ValueType =
  { kind: 'any' } | ScalarType | { kind: 'list'; item: ValueType } | { kind: 'row'; fields: ValueSpec[] };

/** A value that a form asks for: a job's parameter, a method's argument, or a field of a row. */
export interface ValueSpec {
  name: string;
  type: ValueType;
  label?: string;
  description?: string | null;
  /** It may not be left out. */
  required?: boolean;
  /** NULL may be sent for it. */
  nullable?: boolean;
  /** What the server uses if it is left out. It is shown, and never sent. */
  default?: unknown;
}

/** What an input holds but cannot give as text yet, such as half a date. */
export class Unfinished {
  constructor(readonly problem: string) {}
}

/** A list that is meant to be empty. One that is only left blank is left out, since a routine may read none as all. */
export const EMPTY_LIST = Symbol('empty list');

/** What has been entered. `null` is NULL, and nothing or `''` is left out. A file is its base64. */
export type Draft = string | null | undefined | typeof EMPTY_LIST | Unfinished | Draft[] | Drafts;

export interface Drafts {
  [name: string]: Draft;
}

/** Sentences by the place of the value, which is written as the server writes it: `lines[2].qty`. */
export type Problems = Map<string, string>;
