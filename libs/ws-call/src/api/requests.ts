import type { Request, Response } from 'express';
import { And, type FindOperator, LessThan, MoreThanOrEqual } from 'typeorm';
import { z } from 'zod';
import { formatProblem, validate } from '#definitions';
import { ApiError } from '#domain';
import { toJson } from '../messages/json.js';

export const queryText = z.string().regex(/^[^\0]{1,400}$/, 'must be 1 to 400 characters');
export const queryTime = z.iso
  .datetime({ offset: true, error: 'must be a time such as 2030-01-31T08:00:00Z' })
  .transform((text) => new Date(text))
  .refine((time) => time.getUTCFullYear() >= 1900 && time.getUTCFullYear() <= 9999, 'is out of range');

/** `cursor` is the `next` of the page before. */
export const pageKeys = (digits: number) => ({
  limit: z.int().min(1).max(500).default(50),
  cursor: z
    .string()
    .regex(new RegExp(`^\\d{1,${digits}}$`), 'must be the next of an earlier page')
    .refine((text) => digits > 10 || Number(text) < 2 ** 31, 'must be the next of an earlier page')
    .optional(),
});

export function readQuery<Query>(schema: z.ZodType<Query>, request: Request): Query {
  const checked = validate(schema, { ...request.query });
  if (!checked.problems) return checked.value;
  throw new ApiError(
    'InvalidQueryString',
    checked.problems.map((problem) => formatProblem(problem)).join(' '),
  );
}

/** Makes a page of rows that were read with one to spare. */
export function toPage<Row, Item>(
  rows: Row[],
  limit: number,
  keyOf: (row: Row) => string | number,
  view: (row: Row) => Item,
) {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { items: rows.slice(0, limit).map(view), next: last === undefined ? null : String(keyOf(last)) };
}

export function between(from: Date | undefined, to: Date | undefined): FindOperator<Date> | undefined {
  const bounds = [from && MoreThanOrEqual(from), to && LessThan(to)].filter((bound) => bound !== undefined);
  return bounds.length > 0 ? And(...bounds) : undefined;
}

/** For a query builder whose alias is `entry`: any of the columns has the text in it, in any case. */
export function containing(text: string, columns: string[]): [string, { pattern: string }] {
  const matches = columns.map((column) => `LOWER(entry.${column}) LIKE LOWER(:pattern) ESCAPE '!'`);
  return [`(${matches.join(' OR ')})`, { pattern: `%${text.replace(/[!%_[]/g, '!$&')}%` }];
}

/** TypeORM refuses a condition that is undefined. */
export const whereGiven = <Where extends object>(where: Where): Where =>
  Object.fromEntries(Object.entries(where).filter(([, value]) => value !== undefined)) as Where;

/** Keeps every digit of a run's result, which Express's own JSON would not. */
export function sendJson(response: Response, status: number, body: unknown): void {
  response.status(status).set('Cache-Control', 'no-store').type('json').send(toJson(body));
}
