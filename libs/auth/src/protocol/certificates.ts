import type { KeyObject, X509Certificate } from 'node:crypto';
import { certificatesSchema, parsePrivateKey, type Secret } from '#definitions';
import { broken } from '../common/refusal.js';

export interface CertificateSummary {
  subject: string;
  expiresAt: Date;
}

/** Of a chain, the first is the one that belongs to the key. */
export const certificate = certificatesSchema.transform(([first]) => first);

export const summaryOf = (used: X509Certificate): CertificateSummary => ({
  subject: used.subject,
  expiresAt: new Date(used.validTo),
});

/** A schema cannot look inside a secret, so a wrong key shows when the provider is loaded. */
export function readPrivateKey(name: string, pem: Secret, pairedWith?: X509Certificate): KeyObject {
  const key = parsePrivateKey(pem.reveal());
  if (!key) {
    const problem = pem.reveal().includes('ENCRYPTED')
      ? 'has a passphrase. Remove it with openssl pkey'
      : 'must be a private key as PEM';
    throw broken(`${name} ${problem}.`);
  }
  if (pairedWith?.checkPrivateKey(key) === false) {
    throw broken(`${name} is not the key of the certificate that is given with it.`);
  }
  return key;
}
