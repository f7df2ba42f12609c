import { z } from 'zod';
import { pageKeys, queryText, queryTime } from '#http';
import { nullableText, time } from '../api/schemas.js';

export const requestFilter = z.strictObject({
  traceId: queryText.optional().describe("An answer's X-Trace-Id, with or without its dashes."),
  api: queryText.optional(),
  version: queryText.optional(),
  method: queryText.optional(),
  caller: queryText.optional().describe('Such as client partner.'),
  statusCode: z.int().min(100).max(999).optional(),
  failed: z.boolean().optional().describe('True for a 5xx, and false for a refusal.'),
  from: queryTime.optional(),
  to: queryTime.optional(),
  search: queryText.optional().describe('Part of the error, the routine or the caller.'),
  ...pageKeys('bigint'),
});
export const requestEntry = z.object({
  id: z.string(),
  traceId: z.string(),
  startedAt: time,
  durationMs: z.int(),
  api: nullableText,
  version: nullableText,
  method: nullableText,
  verb: z.string(),
  caller: nullableText,
  statusCode: z.int(),
  error: nullableText,
  sqlCode: nullableText,
  procedure: nullableText,
  line: z.int().nullable(),
  arguments: z.record(z.string(), z.string()).nullable(),
  droppedBefore: z.int().describe('How many failures its instance left out since the entry before.'),
});

export type RequestFilter = z.output<typeof requestFilter>;
