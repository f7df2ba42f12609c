import { z } from 'zod';
import { shortName } from '#domain';
import { editedVersion } from './version.js';

export const roleEdit = z.strictObject({
  name: shortName,
  functions: z.array(z.string()),
  version: editedVersion,
});

export const roleChange = z.strictObject({
  name: shortName.optional().describe('The name that it would get. With none, it would be removed.'),
});

export type RoleChange = z.output<typeof roleChange>;
export type RoleEdit = z.output<typeof roleEdit>;
