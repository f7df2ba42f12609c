import { z } from 'zod';
import { pageKeys, queryText, queryTime } from '#http';
import { ORIGINS } from '../runs/entities.js';
import { REQUEST_STATES, RUN_STATUSES } from '../runs/states.js';
import { ownKey, waitQuery } from './waiting.js';

export const runsQuery = z.strictObject({
  job: queryText.optional(),
  status: z
    .string()
    .transform((text) => text.split(','))
    .pipe(z.array(z.enum(RUN_STATUSES)).max(RUN_STATUSES.length))
    .optional(),
  origin: z.enum(ORIGINS).optional(),
  from: queryTime.optional(),
  to: queryTime.optional(),
  /** Leaves out the parameters and the result, which may be large. */
  brief: z.boolean().default(false),
  ...ownKey,
  ...pageKeys('int'),
});
export const summaryQuery = z.strictObject({ job: queryText.optional() });
export const followUpsQuery = z.strictObject(ownKey);
export const requestsQuery = z.strictObject({
  state: z.enum(REQUEST_STATES).optional(),
  ...pageKeys('int'),
});
export const traceQuery = z.strictObject(pageKeys('bigint'));
export const resumeQuery = waitQuery.extend({ only: z.literal('failed').optional() });

export type RunsQuery = z.output<typeof runsQuery>;
export type SummaryQuery = z.output<typeof summaryQuery>;
export type FollowUpsQuery = z.output<typeof followUpsQuery>;
export type RequestsQuery = z.output<typeof requestsQuery>;
export type TraceQuery = z.output<typeof traceQuery>;
export type ResumeQuery = z.output<typeof resumeQuery>;
