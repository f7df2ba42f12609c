import { createHash } from 'node:crypto';
import { z } from 'zod';
import { ApiError } from '#http';

export const version = z
  .string()
  .describe('Changes with what can be edited, whether the API or SQL changes it.');
export const editedVersion = z
  .string()
  .optional()
  .describe('The version that was edited. If it is given and no longer current, the answer is 409.');

/** A digest rather than a counter, since procedures change users and roles and would not count. */
export const versionOf = (editable: object): string =>
  createHash('sha256').update(JSON.stringify(editable)).digest('base64url').slice(0, 22);

export function requireVersion(edited: string | undefined, current: string, name: string): void {
  if (edited !== undefined && edited !== current)
    throw new ApiError('Conflict', `${name} was changed by someone else meanwhile.`);
}
