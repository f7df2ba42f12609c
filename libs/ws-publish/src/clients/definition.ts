import { X509Certificate } from 'node:crypto';
import { z } from 'zod';
import { type DefinitionKind, hashedSecret } from '#definitions';
import { rateLimit } from '../limits/rate-limit.js';

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

function readCertificates(pem: string): X509Certificate[] {
  try {
    return (pem.match(PEM_CERTIFICATE) ?? []).map((one) => new X509Certificate(one));
  } catch {
    return [];
  }
}

/** One certificate, or several while the client's owner changes over. */
const certificates = z
  .string()
  .refine(
    (pem) => !pem.includes('PRIVATE KEY'),
    'holds a private key, which must stay with the client. Give only the certificate',
  )
  .transform(readCertificates)
  .refine((read) => read.length > 0, 'must be a certificate in PEM form, from -----BEGIN CERTIFICATE-----');

const client = z.strictObject({
  description: z.string().optional(),
  secret: hashedSecret.optional(),
  /** Accepted as well, while the client's owner changes over. */
  previousSecret: hashedSecret.optional(),
  certificate: certificates.optional(),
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
