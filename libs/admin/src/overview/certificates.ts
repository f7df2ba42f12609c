import { X509Certificate } from 'node:crypto';
import type { ProviderStatus } from '#auth';
import { certificatesIn, findValues, readNamedFile, type Stored } from '#definitions';

export interface Expiry {
  /** The definition that holds it; `section` is null for the server's own. */
  section: string | null;
  name: string;
  subject: string;
  expiresAt: Date;
}

const PROVIDERS = 'identityProviders';

const expiryOf = (section: string | null, name: string, { subject, validTo }: X509Certificate): Expiry => ({
  section,
  name,
  subject,
  expiresAt: new Date(validTo),
});

const holdsCertificates = (value: unknown): value is X509Certificate | string =>
  value instanceof X509Certificate || (typeof value === 'string' && value.includes('-----BEGIN CERTIFICATE'));

const inDefinition = ({ kind, name, body }: Stored): Expiry[] =>
  findValues(kind.schema.parse(body), holdsCertificates)
    .flatMap(([, found]) => certificatesIn(found.toString()))
    .map((certificate) => expiryOf(kind.section, name, certificate));

/** Soonest first. Providers know their own, which may come from metadata. */
export function expiriesOf(stored: Stored[], providers: ProviderStatus[], tlsFile?: string): Expiry[] {
  const served = tlsFile === undefined ? [] : certificatesIn(readNamedFile(tlsFile));
  return [
    ...served.map((certificate) => expiryOf(null, 'TLS', certificate)),
    ...providers.flatMap(({ name, certificates }) =>
      certificates.map((certificate) => ({ section: PROVIDERS, name, ...certificate })),
    ),
    ...stored.filter(({ kind }) => kind.section !== PROVIDERS).flatMap(inDefinition),
  ].sort((a, b) => a.expiresAt.getTime() - b.expiresAt.getTime());
}
