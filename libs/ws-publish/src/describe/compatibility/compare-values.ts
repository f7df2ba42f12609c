import { isDeepStrictEqual } from 'node:util';
import type { ValueKind } from '#procedures';
import { added, breaking, changed, type Difference, isBreaking, those, uncompared } from './difference.js';
import type { Form } from './shapes.js';

/** What is sent may widen, and what is answered may not. */
export type Direction = 'sent' | 'answered';

const UPPER_LIMITS = ['maxLength', 'maximum', 'exclusiveMaximum', 'maxItems', 'maxProperties'];
const LOWER_LIMITS = ['minLength', 'minimum', 'exclusiveMinimum', 'minItems', 'minProperties'];
const SQL_LIMITS = ['maxBytes', 'digits', 'scale', 'years'] as const;
/** Rules of a definition's own schemas, of which nothing tells whether one is the wider. */
const OPAQUE_RULES = [
  'pattern',
  'multipleOf',
  'uniqueItems',
  'contains',
  'not',
  'if',
  'then',
  'else',
  'patternProperties',
  'propertyNames',
  'dependentRequired',
  'dependentSchemas',
];

/** The other kinds that take every value of a kind, limits allowing. */
const WIDER_KINDS: Partial<Record<ValueKind, ValueKind[]>> = {
  integer: ['decimal', 'float'],
  date: ['datetime'],
};
/** The longest text of a value. */
const TEXT_LENGTHS: Partial<Record<ValueKind, number>> = {
  uuid: 36,
  date: 10,
  time: 16,
  datetime: 27,
  datetimeoffset: 33,
  float: 24,
};
const EXACT_FLOAT_DIGITS = 15;

const asNumber = (value: unknown, otherwise: number) => (typeof value === 'number' ? value : otherwise);

/** Each is larger for the wider form. */
const limitsOf = ({ schema, sql }: Form): number[] => [
  ...UPPER_LIMITS.map((key) => asNumber(schema[key], Infinity)),
  ...LOWER_LIMITS.map((key) => -asNumber(schema[key], -Infinity)),
  ...SQL_LIMITS.map((key) => sql?.[key] ?? Infinity),
];

const labelsOf = ({ schema }: Form): unknown[] | undefined =>
  ('const' in schema ? [schema.const] : (schema.enum as unknown[] | undefined))?.filter(
    (label) => label !== null,
  );

/** As JSON has it, so that a SQL type and a definition's own schema can be compared. */
function jsonTypeOf({ schema, type }: Form): string {
  const [usual = schema] = (type === 'sql' && (schema.anyOf as Form['schema'][] | undefined)) || [];
  return `${type === 'sql' ? String([usual.type].flat()[0]) : type} ${typeof usual.format === 'string' ? usual.format : ''}`.trim();
}

export function typeNameOf(form: Form): string {
  const names: Record<string, string | undefined> = { object: 'an object', array: 'a list', any: 'any JSON' };
  return form.sql?.type ?? names[form.type] ?? jsonTypeOf(form);
}

function longestTextOf(form: Form): number {
  const { sql, schema } = form;
  const labels = labelsOf(form);
  if (labels) return Math.max(0, ...labels.map((label) => String(label).length));
  if (sql?.kind === 'integer' || sql?.kind === 'decimal')
    return 1 + (sql.digits ?? Infinity) + (sql.scale === 0 ? 0 : 1 + (sql.scale ?? Infinity));
  return (sql && TEXT_LENGTHS[sql.kind]) ?? asNumber(schema.maxLength, Infinity);
}

const isWithinLimits = (inner: Form, outer: Form) => {
  const limits = limitsOf(outer);
  return limitsOf(inner).every((limit, at) => limit <= (limits[at] ?? Infinity));
};

/** Whether every value of one form is a value of the other, labels apart. */
function isWithin(inner: Form, outer: Form): boolean {
  const [one, other] = [inner.sql, outer.sql];
  if (!one || !other) {
    const [own, wider] = [jsonTypeOf(inner), jsonTypeOf(outer)];
    const isWider =
      own === wider || own.startsWith(`${wider} `) || (own.startsWith('integer') && wider === 'number');
    return isWider && isWithinLimits(inner, outer);
  }
  if (other.kind === 'text') {
    const hasRoom = longestTextOf(inner) <= asNumber(outer.schema.maxLength, Infinity);
    const isAscii = !['text', 'xml', 'other'].includes(one.kind);
    // A routine that took 1 and 0, or bytes, would be given other text than it knows.
    if (one.kind === 'boolean' || one.kind === 'binary' || one.kind === 'json') return false;
    return hasRoom && (isAscii || other.codePage === undefined || other.codePage === one.codePage);
  }
  if (one.kind === other.kind)
    return (one.kind !== 'other' || one.type === other.type) && isWithinLimits(inner, outer);
  if (other.kind === 'float' && (other.digits !== undefined || (one.digits ?? Infinity) > EXACT_FLOAT_DIGITS))
    return false;
  return WIDER_KINDS[one.kind]?.includes(other.kind) === true && isWithinLimits(inner, outer);
}

/** A consumer has a type and a room for each column. Only a shorter text, or a smaller range, keeps to both. */
const isAnsweredAlike = (old: Form, now: Form) =>
  isWithin(now, old) &&
  (!old.sql || !now.sql || (jsonTypeOf(old) === jsonTypeOf(now) && old.sql.scale === now.sql.scale));

function compareLabels(old: Form, now: Form, subject: string, direction: Direction): Difference[] {
  const [before, after] = [labelsOf(old), labelsOf(now)];
  const isSent = direction === 'sent';
  if (!before || !after) {
    if (after) return [(isSent ? breaking : changed)(`${subject} is now one of ${after.join(', ')}`)];
    return before ? [(isSent ? changed : breaking)(`${subject} is no longer one of a list of labels`)] : [];
  }
  const lacking = (some: unknown[], others: unknown[]) =>
    some
      .filter((label) => !others.some((other) => isDeepStrictEqual(label, other)))
      .map((label) => JSON.stringify(label));
  return [
    ...lacking(before, after).map((label) =>
      (isSent ? breaking : changed)(`${subject} has lost the label ${label}`),
    ),
    ...lacking(after, before).map((label) => added(`${subject} may now be ${label}`)),
  ];
}

/** Compares two forms of one place, leaving their properties and items aside. */
export function compareValues(old: Form, now: Form, subject: string, direction: Direction): Difference[] {
  const [before, after] = [typeNameOf(old), typeNameOf(now)];
  const change = before === after ? `has other limits as ${after}` : `was ${before}, and is now ${after}`;
  const isSame = before === after && isWithin(old, now) && isWithin(now, old);
  if (!isSame && !(direction === 'sent' ? isWithin(old, now) : isAnsweredAlike(old, now)))
    return [breaking(`${subject} ${change}`)];

  const rule =
    old.sql || now.sql
      ? undefined
      : OPAQUE_RULES.find((key) => !isDeepStrictEqual(old.schema[key], now.schema[key]));
  const domain = direction === 'sent' && now.sql?.domain !== old.sql?.domain ? now.sql?.domain : undefined;
  const ofLabels = compareLabels(old, now, subject, direction);
  return [
    ...ofLabels,
    ...those(
      !isSame && !ofLabels.some(isBreaking) && changed(`${subject} ${change}`),
      rule !== undefined && uncompared(subject, `its schema has another ${rule}`),
      domain !== undefined &&
        uncompared(subject, `it is now of the domain ${domain}, whose rules are not read`),
    ),
  ];
}
