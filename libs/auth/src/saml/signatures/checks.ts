import { SAML, type SamlConfig } from '@node-saml/node-saml';
import { verifiedBy } from '../../providers/run-strategy.js';
import { SamlStrategy } from '../strategy.js';

/** The library's calls that verify an XML signature. What they take and give can pass between threads. */
export const CHECKS = {
  response: (options: SamlConfig, SAMLResponse: string) =>
    verifiedBy(new SamlStrategy(options), { body: { SAMLResponse } }),
  logoutRequest: (options: SamlConfig, SAMLRequest: string) =>
    new SAML(options).validatePostRequestAsync({ SAMLRequest }),
  logoutResponse: (options: SamlConfig, SAMLResponse: string) =>
    new SAML(options).validatePostResponseAsync({ SAMLResponse }),
};

export interface Question {
  check: keyof typeof CHECKS;
  options: SamlConfig;
  xml: string;
}

export type Answer = { verified: unknown } | { problem: string };
