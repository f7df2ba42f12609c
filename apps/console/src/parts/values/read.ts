import { parse } from 'lossless-json';
import { localTime } from '../format.js';
import { ExactNumber, exactNumberOf } from './exact-number.js';
import {
  type Draft,
  type Drafts,
  EMPTY_LIST,
  type Problems,
  type ScalarKind,
  Unfinished,
  type ValueSpec,
  type ValueType,
} from './types.js';

const withSeconds = (text: string) => (/(^|T)\d\d:\d\d$/.test(text) ? `${text}:00` : text);
const twoDigits = (count: number) => String(Math.trunc(count)).padStart(2, '0');

export const browserZone = (): string => Intl.DateTimeFormat().resolvedOptions().timeZone;

/** The server takes a time with no zone as UTC, so it is given the offset that the browser's zone has at that time. */
function withOffset(typed: string): string | Unfinished {
  const text = withSeconds(typed);
  const time = new Date(text);
  if (Number.isNaN(time.getTime())) return new Unfinished('is not a date and time');
  if (localTime(time.toISOString()).slice(0, 16) !== text.slice(0, 16).replace('T', ' '))
    return new Unfinished(`does not exist in ${browserZone()}, whose clocks are put forward then`);
  const minutes = Math.abs(time.getTimezoneOffset());
  return `${text}${time.getTimezoneOffset() > 0 ? '-' : '+'}${twoDigits(minutes / 60)}:${twoDigits(minutes % 60)}`;
}

function readJson(text: string): unknown {
  try {
    return parse(text, null, (digits) => new ExactNumber(digits));
  } catch {
    return new Unfinished('must be valid JSON');
  }
}

const asTyped = (text: string) => text;
const readNumber = (text: string) =>
  exactNumberOf(text) ?? new Unfinished('must be a number, such as 1234.5');

const READERS: Record<ScalarKind, (text: string) => unknown> = {
  text: asTyped,
  xml: asTyped,
  other: asTyped,
  binary: asTyped,
  date: asTyped,
  uuid: (text) => text.trim(),
  integer: (text) =>
    /^\s*[+-]?\d+\s*$/.test(text) ? exactNumberOf(text) : new Unfinished('must be a whole number'),
  decimal: readNumber,
  float: readNumber,
  boolean: (text) => text === 'true',
  time: withSeconds,
  datetime: withSeconds,
  datetimeoffset: withOffset,
  json: readJson,
};

export function isBlank(draft: Draft): boolean {
  if (draft === undefined || draft === '') return true;
  if (draft === null || typeof draft !== 'object' || draft instanceof Unfinished) return false;
  return Object.values(draft).every(isBlank);
}

/** A name such as `constructor` must not find what every object inherits. */
export const draftOf = (drafts: Drafts, name: string): Draft =>
  Object.hasOwn(drafts, name) ? drafts[name] : undefined;

export const placeIn = (row: string, name: string) => (row ? `${row}.${name}` : name);

/** Turns drafts into values, and notes each that cannot be sent. */
class Reader {
  readonly problems: Problems = new Map();

  row(specs: ValueSpec[], drafts: Drafts, place: string): Record<string, unknown> {
    return Object.fromEntries(
      specs.flatMap((spec) => {
        const value = this.field(spec, draftOf(drafts, spec.name), placeIn(place, spec.name));
        return value === undefined ? [] : [[spec.name, value]];
      }),
    );
  }

  private field({ name, label = name, type, required }: ValueSpec, draft: Draft, place: string): unknown {
    if (!isBlank(draft)) return this.value(label, type, draft, place);
    if (!required) return undefined;
    if (type.kind === 'row' && type.fields.some((field) => field.required))
      return this.row(type.fields, {}, place);
    this.problems.set(place, `${label} is required.`);
    return undefined;
  }

  private value(label: string, type: ValueType, draft: Draft, place: string): unknown {
    if (draft === null) return null;
    if (draft === EMPTY_LIST) return [];
    if (type.kind === 'row') return this.row(type.fields, draft as Drafts, place);
    if (type.kind === 'list')
      return (draft as Draft[])
        .filter((item) => !isBlank(item))
        .map((item, at) => this.value(label, type.item, item, `${place}[${at}]`));
    if (type.kind === 'any')
      return typeof draft === 'string'
        ? draft
        : this.value(label, { kind: 'json' }, (draft as Drafts).json, place);
    const value = typeof draft === 'string' ? READERS[type.kind](draft) : draft;
    if (!(value instanceof Unfinished)) return value;
    this.problems.set(place, `${label} ${value.problem}.`);
    return undefined;
  }
}

/** The values are for `JSON.stringify` or `textsOfValue`. Blank fields and blank items of lists are left out. */
export function readDrafts(specs: ValueSpec[], drafts: Drafts) {
  const reader = new Reader();
  return { values: reader.row(specs, drafts, ''), problems: reader.problems };
}

/** A value as a path, a query or a header has it: one text, or one for each item of a list. NULL has none. */
export function textsOfValue(value: unknown): string[] {
  if (value === undefined || value === null) return [];
  if (Array.isArray(value)) return value.flatMap(textsOfValue);
  return [typeof value === 'string' || value instanceof ExactNumber ? String(value) : JSON.stringify(value)];
}
