import { z } from 'zod';
import { certificatesSchema, type CheckContext, type DefinitionKind, hashedSecret } from '#definitions';
import { callerValue, type Grantee, isBlank } from '#domain';
import { rateLimit } from './rate-limit.js';

/** A value that is left empty, or has been rounded, would silently be another than was meant. */
function refuseOddValues(value: unknown, context: z.RefinementCtx, path: string[] = []): void {
  const isRounded = Number.isInteger(value) && !Number.isSafeInteger(value);
  if (value === null || isRounded) {
    const message = isRounded ? 'is too long for a number. Put quotes around it' : 'must have a value';
    context.addIssue({ code: 'custom', path, message });
  } else if (typeof value === 'object')
    for (const [key, item] of Object.entries(value)) refuseOddValues(item, context, [...path, key]);
}

/** They take the place of a token's, for `bind` and `session`. */
const claims = z
  .record(z.string().regex(/^\P{C}+$/u, "must be a claim's name"), z.unknown())
  .superRefine(refuseOddValues);

const client = z.strictObject({
  description: z.string().optional(),
  secret: hashedSecret.optional(),
  /** Accepted as well, while the client's owner changes over. */
  previousSecret: hashedSecret.optional(),
  /** Several while the client's owner changes over. */
  certificate: certificatesSchema.optional(),
  claims: claims.optional(),
  enabled: z.boolean().default(true),
  rateLimit: rateLimit.optional(),
});

export type ClientDefinition = z.output<typeof client>;

export const clientsKind: DefinitionKind<ClientDefinition> = {
  section: 'clients',
  schema: client,
  fileKeys: ['certificate'],
  verbatimKeys: ['claims'],
};

export const acceptsSecret = (client: ClientDefinition | undefined, secret: string): boolean =>
  client?.enabled === true &&
  (client.secret?.matches(secret) === true || client.previousSecret?.matches(secret) === true);

/** The grantees, less the clients that are disabled or lack a claim that is needed. */
export function admittedGrantees(grantees: Grantee[], needs: string[], { all }: CheckContext): Grantee[] {
  const mayCall = (client: ClientDefinition | undefined) =>
    client?.enabled &&
    !needs.some(
      (source) => source.startsWith('claim') && isBlank(callerValue(source, undefined, client.claims)),
    );
  return grantees.filter(
    (grantee) => grantee.kind !== 'client' || mayCall(all(clientsKind).get(grantee.name)),
  );
}
