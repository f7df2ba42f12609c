import type { X509Certificate } from 'node:crypto';
import { Refusal, unverified } from '../../common/refusal.js';
import { certificatesIn } from '../idp-metadata.js';
import { select } from '../xml.js';

/** A signature that none of the provider's known certificates verifies. Newer metadata might. */
export class UntrustedSignature extends Refusal {
  constructor(reason: string) {
    super('unverified', reason);
  }
}

/** Says why a well-formed signature did not verify. `signed` is undefined for a signed query. */
export function signatureRefusal(certificates: X509Certificate[], signed?: Element): Refusal {
  const known = certificates.map(({ fingerprint256 }) => fingerprint256);
  const signatures = signed ? select(signed, 'ds:Signature') : [];
  const named = signatures.flatMap(certificatesIn).map(({ fingerprint256 }) => fingerprint256);
  const expected = `The provider's certificates have the fingerprints ${known.join(', ')}.`;

  if (named.some((fingerprint) => known.includes(fingerprint)))
    return unverified(
      'The signature names a known certificate but does not verify: the message was altered.',
    );
  return new UntrustedSignature(
    named[0]
      ? `The signature names an unknown certificate, with the SHA-256 fingerprint ${named[0]}. ${expected}`
      : `The signature matches no known certificate. ${expected}`,
  );
}
