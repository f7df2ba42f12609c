import { z } from 'zod';
import { pageKeys, queryText, queryTime } from '#http';

export const callsQuery = z.strictObject({
  runId: z.guid().toLowerCase().optional(),
  job: queryText.optional(),
  service: queryText.optional(),
  method: queryText.optional(),
  statusCode: z.int().min(100).max(999).optional(),
  failed: z.boolean().optional(),
  from: queryTime.optional(),
  to: queryTime.optional(),
  search: queryText.optional(),
  searchBodies: z.boolean().default(false),
  ...pageKeys('bigint'),
});
export type CallsQuery = z.output<typeof callsQuery>;
