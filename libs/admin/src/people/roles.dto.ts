import { z } from 'zod';
import { nameSchema } from '#domain';
import { editedVersion } from './version.js';

export const roleEdit = z.strictObject({
  name: nameSchema,
  functions: z.array(z.string()),
  version: editedVersion,
});

export const roleChange = z.strictObject({
  name: nameSchema.optional().describe('The name that it would get. With none, it would be removed.'),
});

/** Not strict, since this route has always passed over a query. */
export const roleRemoval = z.object({ version: editedVersion });

export type RoleRemoval = z.output<typeof roleRemoval>;
export type RoleChange = z.output<typeof roleChange>;
export type RoleEdit = z.output<typeof roleEdit>;
