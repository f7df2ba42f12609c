import { z } from 'zod';
import { pemBlocks, bundleProblem, parseCertificates } from './pem.js';

/** One certificate or several. They are stored and shown as they were given, which a key must never be. */
export const certificatesSchema = z.string().transform((text, context) => {
  const refuse = (message: string) => {
    context.addIssue({ code: 'custom', message });
    return z.NEVER;
  };
  if (text.includes('PRIVATE KEY'))
    return refuse('holds a private key, which would be stored unencrypted. Give only the certificate');
  const [first, ...others] = parseCertificates(text);
  if (first) return [first, ...others] as const;
  return refuse(
    pemBlocks(text).map(bundleProblem).find(Boolean) ??
      'must be a certificate in PEM form, from -----BEGIN CERTIFICATE-----, or its base64',
  );
});

/** The certificates as one PEM text, for TLS. */
export const pemCertificatesSchema = certificatesSchema.transform((all) => all.join(''));
