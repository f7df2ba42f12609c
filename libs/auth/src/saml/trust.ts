import type { SamlConfig } from '@node-saml/node-saml';
import type { Idp } from './idp-metadata.js';
import type { OurKey } from './saml-keys.js';
import type { XmlLimits } from './xml.js';

/** Our side, as the provider knows it. */
export interface Sp {
  entityId: string;
  callbackUrl: string;
  logoutUrl: string;
  key: OurKey;
}

/** All that a message is held against. */
export interface Trust {
  idp: Idp;
  sp: Sp;
  limits: XmlLimits;
  clockSkewMs: number;
}

export const libraryOptions = ({ idp, sp }: Trust): SamlConfig => ({
  issuer: sp.entityId,
  callbackUrl: sp.callbackUrl,
  privateKey: sp.key.privateKey,
  decryptionPvk: sp.key.privateKey,
  signatureAlgorithm: 'sha256',
  digestAlgorithm: 'sha256',
  idpIssuer: idp.entityId,
  idpCert: idp.certificates.map(String),
  entryPoint: idp.signInUrl,
  logoutUrl: idp.signOutUrl,
  // The library asks for a password by default, which shuts out passkeys.
  disableRequestedAuthnContext: true,
  // Times and the audience are checked in conditions.ts, whose reasons say by how much they were wrong.
  acceptedClockSkewMs: -1,
  audience: false,
});
