import { z } from 'zod';
import { ApiError } from '#http';

export const time = z.iso.datetime();
export const nullableText = z.string().nullable();
export const path = z.array(z.union([z.string(), z.number()]));

export const created = z.object({ id: z.int() });
export const listOf = (item: z.ZodType) => z.object({ items: z.array(item) });
export const pageOf = (item: z.ZodType) =>
  listOf(item).extend({ next: nullableText.describe('The cursor of the next page.') });

export const notFound = (what: string) => new ApiError('NotFound', `There is no such ${what}.`);

export function orNotFound<Found>(found: Found | null | undefined, what: string): Found {
  if (found === null || found === undefined) throw notFound(what);
  return found;
}

/** An ID from a route, which the database would refuse if it were anything else. */
export function parseId(text: string, what: string): number {
  if (!/^\d{1,9}$/.test(text)) throw notFound(what);
  return Number(text);
}
