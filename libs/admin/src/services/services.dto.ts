import { z } from 'zod';
import { nullableText } from '../api/schemas.js';

export const descriptionFiles = z.strictObject({
  content: z.base64().describe("The file's bytes, in base64."),
  files: z.record(z.string(), z.base64()).default({}).describe('Those that it refers to, by name.'),
});
export const imported = z.object({
  baseUrl: z.string().optional(),
  soap: z
    .object({ wsdl: z.string(), version: z.string(), files: z.record(z.string(), z.string()).optional() })
    .optional(),
  headers: z
    .record(z.string(), z.union([z.string(), z.object({ parameter: z.string() })]))
    .optional()
    .describe('For the service: those that every operation needs a value for.'),
  neededHeaders: z
    .array(z.object({ name: z.string(), parameter: z.string(), isSecret: z.boolean() }))
    .optional()
    .describe('Each header that some operation needs a value for, once.'),
  methods: z.record(z.string(), z.looseObject({})),
  leftOut: z.array(z.object({ operation: z.string(), reason: z.string() })),
});

export const trialRequest = z.strictObject({
  method: z.string(),
  revision: z
    .int()
    .optional()
    .describe('Of the service as it was seen. If that has moved on, the answer is 409.'),
  values: z
    .record(z.string(), z.string())
    .default({})
    .describe("For the placeholders of the method's path and headers."),
  body: z.string().optional().describe('For SOAP with request: data, the arguments as JSON.'),
  contentType: z
    .string()
    .regex(/^[ -~]+$/, 'must be one line of ASCII')
    .optional(),
});
const headers = z.record(z.string(), z.string());
export const exchange = z.looseObject({
  verb: z.string(),
  url: z.string(),
  statusCode: z.int().nullable(),
  error: nullableText,
  durationMs: z.int(),
  requestHeaders: headers,
  requestBody: nullableText,
  responseHeaders: headers.nullable(),
  responseBody: nullableText,
});

export type DescriptionFiles = z.output<typeof descriptionFiles>;
export type TrialRequest = z.output<typeof trialRequest>;
