import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { z } from 'zod';
import type { Secret } from '#definitions';
import { Refusal } from '../refusal.js';

export interface CertificateInUse {
  owner: 'provider' | 'procgate';
  subject: string;
  /** SHA-256. */
  fingerprint: string;
  expiresAt: Date;
}

/** PEM, or the bare base64 that metadata and many admin pages give. */
export function readCertificate(text: string): X509Certificate | undefined {
  try {
    return new X509Certificate(text.includes('-----BEGIN') ? text : Buffer.from(text, 'base64'));
  } catch {
    return undefined;
  }
}

export const certificate = z.string().transform((text, context) => {
  const read = readCertificate(text);
  if (!read) context.addIssue({ code: 'custom', message: 'must be an X.509 certificate, as PEM or base64' });
  return read ?? z.NEVER;
});

export const inUseBy = (owner: CertificateInUse['owner'], used: X509Certificate): CertificateInUse => ({
  owner,
  subject: used.subject,
  fingerprint: used.fingerprint256,
  expiresAt: new Date(used.validTo),
});

/** A schema cannot look inside a secret, so a wrong key shows when the provider is loaded. */
export function readPrivateKey(name: string, pem: Secret, pairedWith?: X509Certificate): KeyObject {
  let key: KeyObject;
  try {
    key = createPrivateKey(pem.reveal());
  } catch {
    throw new Refusal('broken', `${name} must be a private key as PEM, with no passphrase.`);
  }
  if (pairedWith?.checkPrivateKey(key) === false) {
    throw new Refusal('broken', `${name} is not the key of the certificate that is given with it.`);
  }
  return key;
}
