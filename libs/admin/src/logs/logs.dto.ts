import { z } from 'zod';
import { pageKeys, queryText, queryTime } from '#http';
import { LOGIN_RESULTS } from '#auth';
import { nullableText, time } from '../api/schemas.js';

const common = { search: queryText.optional(), from: queryTime.optional(), to: queryTime.optional() };
const level = z.enum(['Error', 'Warning', 'Information', 'Debug']);
const result = z.enum(LOGIN_RESULTS);

export const procedureFilter = z.strictObject({ level: level.optional(), ...common, ...pageKeys('bigint') });
export const procedureEntry = z.object({ id: z.string(), time, level: z.string(), message: nullableText });

export const loginFilter = z.strictObject({
  reference: queryText.optional().describe('What the refusal page showed.'),
  provider: queryText.optional(),
  result: result.optional(),
  userId: z.int32().optional(),
  address: queryText.optional(),
  ...common,
  ...pageKeys('bigint'),
});
export const loginEntry = z.object({
  id: z.string(),
  time,
  reference: z.string(),
  provider: z.string(),
  result,
  reason: nullableText,
  userId: z.int().nullable(),
  username: nullableText,
  subject: nullableText,
  address: z.string(),
  userAgent: nullableText,
});

export type ProcedureFilter = z.output<typeof procedureFilter>;
export type LoginFilter = z.output<typeof loginFilter>;
