import { z } from 'zod';
import { nullableText } from '../api/schemas.js';

export const methodKey = z.strictObject({ version: z.string(), method: z.string(), verb: z.string() });
export const servedMethod = methodKey.extend({
  path: z.string(),
  routine: z.string(),
  callers: z.array(z.string()).describe('Besides administrators.'),
  requests: z.int().describe('In the last hour, as are the next three.'),
  refused: z.int(),
  failed: z.int(),
  meanMs: z.number().nullable(),
});
export const previewRequest = z.strictObject({
  body: z.unknown().describe("An API's definition."),
  version: z.string().describe('The version whose last entry under routines is previewed.'),
});
export const previewedRoutine = z.object({
  routine: z.string(),
  verbs: z.array(z.string()),
  path: nullableText,
  reason: nullableText,
});

export type MethodKey = z.output<typeof methodKey>;
export type PreviewRequest = z.output<typeof previewRequest>;
