import { z } from 'zod';
import { queryText } from '#http';
import { nullableText, time } from '../api/schemas.js';

export const trafficQuery = z.strictObject({ span: z.enum(['hour', 'day', 'week']).default('hour') });
export const period = z.object({
  from: time,
  answered: z.int().describe('With a status below 400.'),
  refused: z.int().describe('With a 4xx.'),
  failed: z.int().describe('With a 5xx.'),
});
export const searchQuery = z.strictObject({ text: queryText });
export const searchResult = z.object({
  kind: z.enum(['request', 'run', 'sign-in', 'user', 'method']),
  // What the kind's page is opened with. For a method, its API.
  id: z.string(),
  title: z.string(),
  detail: z.string(),
  isExact: z.boolean(),
});
export const status = z.object({
  publicUrl: z.string(),
  providers: z.array(
    z.object({
      name: z.string(),
      problem: nullableText,
      warnings: z.array(z.string()),
      isChecked: z.boolean().describe('False while the checks of procgate check are under way. Ask again.'),
    }),
  ),
  certificates: z.array(
    z.object({ section: nullableText, name: z.string(), subject: z.string(), expiresAt: time }),
  ),
});

export type TrafficQuery = z.output<typeof trafficQuery>;
export type SearchQuery = z.output<typeof searchQuery>;
export type SearchResult = z.output<typeof searchResult>;
