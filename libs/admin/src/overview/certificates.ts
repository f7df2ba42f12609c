import { X509Certificate } from 'node:crypto';
import type { ProviderStatus } from '#auth';
import type { Stored } from '#definitions';

export interface Expiry {
  /** The definition that holds it; `section` is null for the server's own. */
  section: string | null;
  name: string;
  subject: string;
  expiresAt: Date;
}

export function expiriesIn(text: string, section: string | null, name: string): Expiry[] {
  return (text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? []).flatMap((pem) => {
    try {
      const { subject, validTo } = new X509Certificate(pem);
      return { section, name, subject, expiresAt: new Date(validTo) };
    } catch {
      return [];
    }
  });
}

/** Providers know their own, which may come from metadata. The rest stand in definitions. */
export function expiriesOf(stored: Stored[], providers: ProviderStatus[]): Expiry[] {
  return [
    ...providers.flatMap(({ name, certificates }) =>
      certificates.map(({ subject, expiresAt }) => ({
        section: 'identityProviders',
        name,
        subject,
        expiresAt,
      })),
    ),
    ...stored
      .filter(({ kind }) => kind.section !== 'identityProviders')
      .flatMap(({ kind, name, body }) =>
        expiriesIn(JSON.stringify(body).replace(/\\[rn]/g, '\n'), kind.section, name),
      ),
  ];
}
