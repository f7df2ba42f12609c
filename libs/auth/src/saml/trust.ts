import type { Idp } from './idp-metadata.js';
import type { SpKeys } from './saml-keys.js';
import type { XmlLimits } from './xml.js';

/** The service provider: our side, as the identity provider knows it. */
export interface Sp {
  entityId: string;
  callbackUrl: string;
  logoutUrl: string;
  keys: SpKeys;
}

/** All that a SAML message is checked against. */
export interface Trust {
  idp: Idp;
  sp: Sp;
  limits: XmlLimits;
  clockSkewMs: number;
}
