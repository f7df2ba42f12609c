import { z } from 'zod';
import { certificatesSchema, type DefinitionKind, hashedSecret } from '#definitions';
import { rateLimit } from './rate-limit.js';

const client = z.strictObject({
  description: z.string().optional(),
  secret: hashedSecret.optional(),
  /** Accepted as well, while the client's owner changes over. */
  previousSecret: hashedSecret.optional(),
  /** Several while the client's owner changes over. */
  certificate: certificatesSchema.optional(),
  enabled: z.boolean().default(true),
  rateLimit: rateLimit.optional(),
});

export type ClientDefinition = z.output<typeof client>;

export const clientsKind: DefinitionKind<ClientDefinition> = {
  section: 'clients',
  schema: client,
  fileKeys: ['certificate'],
};

export const acceptsSecret = (client: ClientDefinition | undefined, secret: string): boolean =>
  client?.enabled === true &&
  (client.secret?.matches(secret) === true || client.previousSecret?.matches(secret) === true);
