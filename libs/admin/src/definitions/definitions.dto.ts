import { z } from 'zod';
import { change } from '../api/changes.js';

const body = z
  .unknown()
  .describe('As in a definitions file. A secret reads as ********, and sending that keeps it.');
export const definition = z.object({ section: z.string(), name: z.string(), revision: z.int(), body });
export const definitionEdit = z.strictObject({
  body: z.unknown().refine((given) => given !== undefined, 'is required'),
  revision: z.int().nullable().describe('The revision that was edited, or null for a new definition.'),
});
export const definitionPreview = definitionEdit.extend({
  body: z.unknown().optional().describe('Left out for a removal.'),
});
export const previewOptions = z.strictObject({
  details: z.boolean().optional().describe('Adds effects, differences and warnings to the answer.'),
});
export const changePreview = z.object({
  widens: z.array(z.string()).describe('A sentence for each way in which access would widen.'),
  effects: z.array(z.string()).optional().describe('Methods that come or go, and access that narrows.'),
  differences: change.shape.differences.optional(),
  warnings: z.array(z.string()).optional().describe('What procgate check would say of the definition.'),
});
export const definitionRemoval = z.strictObject({ revision: z.int() });
export const secretRotation = z.strictObject({
  revision: z.int(),
  keepPrevious: z
    .boolean()
    .default(true)
    .describe('Whether the present secret goes on working, as previousSecret.'),
});

export type PreviewOptions = z.output<typeof previewOptions>;
export type SecretRotation = z.output<typeof secretRotation>;
export type DefinitionEdit = z.output<typeof definitionEdit>;
export type DefinitionPreview = z.output<typeof definitionPreview>;
export type DefinitionRemoval = z.output<typeof definitionRemoval>;
