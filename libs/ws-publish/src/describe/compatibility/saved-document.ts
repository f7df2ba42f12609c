import { z } from 'zod';
import { messageOf, tryRead, UserError } from '#config';
import { formatProblem, validate, valueAt } from '#definitions';
import type { Grantee } from '#domain';
import { parsePathTemplate } from '../../definition/path-template.js';
import { sessionShape } from '../../definition/session.js';

/** The key of all that a saved document has beyond the served one, apart from `x-sql` on each value. */
export const EXTENSION = 'x-procgate';
export const FORMAT = 1;

const schema = z.record(z.string(), z.unknown());
const texts = z.record(z.string(), z.string());
const content = z.record(z.string(), z.looseObject({ schema: schema.default({}) }));
const responses = z.record(z.string(), z.looseObject({ content: content.optional() }));
const body = z.looseObject({ required: z.boolean().optional(), content });

const facts = z.looseObject({
  method: z.string(),
  routine: z.string(),
  /** As it was written, with the keys of its query. */
  path: z.string().refine((text) => tryRead(() => parsePathTemplate(text)), 'is no path'),
  contract: z.string(),
  callers: z.array(z.looseObject({ kind: z.string() }).transform((one) => one as Grantee)),
  needs: z.array(z.string()).default([]),
  /** `isPartial`: some of its overloads lack the parameter. */
  bind: z
    .record(z.string(), z.looseObject({ from: z.string(), isPartial: z.boolean().optional() }))
    .default({}),
  session: sessionShape.optional(),
  /** Without its credentials, which are among the callers. */
  verify: schema.optional(),
  /** Its other addresses, in words. */
  alsoAs: z.array(z.string()).default([]),
  csv: schema.optional(),
  errors: z.record(z.string(), z.number()).default({}),
  /** The arguments of each overload, where the URL's parameters run them together. */
  overloads: schema.optional(),
  /** For each overload, the names that a caller may send, such as `id, limit?`. */
  signatures: z.array(z.string()).default([]),
  /** The body that the routine takes, where the definition's own schema stands in its place. Null for none. */
  body: body.nullish(),
  /** What the routine answers, where the definition's own schema or type stands in its place. */
  result: schema.optional(),
  /** The responses that a long call ends with. */
  outcome: responses.optional(),
  /** Why the answer, or the arguments, cannot be told from the routine. */
  undescribed: texts.default({}),
  /** The key by which the definition itself says what is answered. */
  declaredBy: z.string().optional(),
});

const parameter = z.looseObject({
  name: z.string(),
  in: z.string(),
  required: z.boolean().optional(),
  schema: schema.optional(),
  content: content.optional(),
});

const operation = z.looseObject({
  parameters: z.array(parameter).default([]),
  requestBody: body.optional(),
  responses,
  security: z.array(schema).default([]),
  [EXTENSION]: facts.optional(),
});

const document = z.looseObject({
  [EXTENSION]: z.looseObject({
    format: z.literal(FORMAT),
    api: z.string(),
    version: z.string(),
    origins: z.array(z.string()).default([]),
  }),
  paths: z.record(z.string(), z.record(z.string(), operation)),
  components: z.looseObject({ responses, securitySchemes: z.record(z.string(), schema) }),
});

export type SavedDocument = z.output<typeof document>;
export type WrittenFacts = z.input<typeof facts>;
export type MethodFacts = z.output<typeof facts>;
export type Responses = z.output<typeof responses>;
export type SavedOperation = z.output<typeof operation>;

/** Such as `shop/v1`. */
export const documentNameOf = ({ [EXTENSION]: { api, version } }: SavedDocument): string =>
  `${api}/${version}`;

/** Reads what `procgate openapi` wrote. Anything else is refused, since it would compare as if nothing were promised. */
export function parseSavedDocument(text: string, file: string): SavedDocument {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new UserError(`${file} is not JSON: ${messageOf(error).replace(/\s+/g, ' ')}.`);
  }
  const format = valueAt(value, [EXTENSION, 'format']);
  if (format === undefined)
    throw new UserError(
      `${file} was not written by procgate openapi, and says nothing of routines or callers.`,
    );
  if (format !== FORMAT) throw new UserError(`${file} was written by a later version of Procgate.`);
  const checked = validate(document, value);
  if (!checked.problems) return checked.value;
  throw new UserError(
    `${file} has been damaged: ${checked.problems.slice(0, 1).map(formatProblem).join('')}`,
  );
}
