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
const jsonSchema = z.looseObject({});
const gridColumn = z.object({
  name: z.string().describe('As the answer has it.'),
  identifier: z.string().describe('As $filter has it.'),
  kind: z.string(),
  choices: z.array(z.string()).optional(),
  comparedAs: z.string(),
  isOrdered: z.boolean(),
});
const overloadForm = z.object({
  identity: nullableText.describe('Null while the routine is missing.'),
  arguments: z.array(
    z.object({
      name: z.string(),
      in: z.enum(['path', 'query', 'header']),
      required: z.boolean(),
      description: z.string().optional(),
      schema: jsonSchema,
      isJson: z.boolean().describe('It is sent as JSON, and not as a key for each item.'),
    }),
  ),
  body: z.object({ contentType: z.string(), schema: jsonSchema }).nullable(),
  hasFormats: z.boolean().describe('It takes $format.'),
  grid: z
    .object({ pageSize: z.int(), columns: z.array(gridColumn) })
    .nullable()
    .describe('For a query method. It has no columns if the database cannot describe them.'),
});
export const requestForm = z.object({
  path: z.string().describe('With its placeholders, and without its query.'),
  contract: z.enum(['plain', 'reserved']),
  callers: servedMethod.shape.callers,
  overloads: z.array(overloadForm),
  schemas: z.record(z.string(), jsonSchema).describe('What a $ref names.'),
  feed: z.object({ url: z.string(), name: z.string(), isFunction: z.boolean() }).nullable(),
});
export const requestCheck = methodKey.extend({
  path: z.string().startsWith('/').describe('Within the version, filled in and encoded.'),
  pathValues: z.array(z.string()).describe("The values of the path's placeholders, in order."),
  overload: nullableText.describe('The identity of the overload that is meant.'),
  names: z.array(z.string()).describe('The keys of the query and of the body.'),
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
export type RequestCheck = z.output<typeof requestCheck>;
export type PreviewRequest = z.output<typeof previewRequest>;
