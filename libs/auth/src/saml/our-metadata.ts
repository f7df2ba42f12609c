import { generateServiceProviderMetadata } from '@node-saml/node-saml';
import type { SamlDefinition } from './definition.js';
import type { Sp } from './trust.js';
import { descendants, parseXml, REDIRECT_BINDING, serialize } from './xml.js';

/** It does not depend on the provider's own, since the provider may be set up from it first. */
export function ourMetadata(
  { entityId, callbackUrl, logoutUrl, key }: Sp,
  definition: SamlDefinition,
): string {
  const certificate = key.certificate.toString();
  const generated = generateServiceProviderMetadata({
    issuer: entityId,
    callbackUrl,
    logoutCallbackUrl: logoutUrl,
    identifierFormat: definition.nameIdFormat ?? null,
    wantAssertionsSigned: false,
    privateKey: key.privateKey,
    publicCerts: certificate,
    decryptionPvk: key.privateKey,
    decryptionCert: certificate,
  });

  // The library offers logout by POST only, and takes a signing key to mean that every request is signed.
  const root = parseXml(generated, 'Our metadata');
  for (const role of descendants(root, 'md:SPSSODescriptor')) {
    role.setAttribute('AuthnRequestsSigned', String(definition.signRequests));
  }
  for (const posted of descendants(root, 'md:SingleLogoutService')) {
    const redirected = posted.cloneNode() as Element;
    redirected.setAttribute('Binding', REDIRECT_BINDING);
    posted.parentNode?.insertBefore(redirected, posted);
  }
  return `<?xml version="1.0" encoding="UTF-8"?>\n${serialize(root)}\n`;
}
