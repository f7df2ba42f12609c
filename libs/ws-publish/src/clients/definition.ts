import { z } from 'zod';
import { type DefinitionKind, hashedSecret } from '#definitions';
import { rateLimit } from '../limits/rate-limit.js';

const client = z.strictObject({
  description: z.string().optional(),
  secret: hashedSecret.optional(),
  /** Accepted as well, while the client's owner changes over. */
  previousSecret: hashedSecret.optional(),
  enabled: z.boolean().default(true),
  rateLimit: rateLimit.optional(),
});

export type ClientDefinition = z.output<typeof client>;

export const clientsKind: DefinitionKind<ClientDefinition> = { section: 'clients', schema: client };
