import { PassportStrategy } from '@nestjs/passport';
import { type Profile, type SamlConfig, Strategy } from '@node-saml/passport-saml';
import { privatePassport } from '../providers/run-strategy.js';

// Its last argument, a callback for logout, is not used: single-logout.ts must end sessions in other browsers too.
const SignOnStrategy = Strategy as unknown as new (
  options: SamlConfig,
  verify: () => void,
) => { authenticate: unknown };

export class SamlStrategy extends PassportStrategy(SignOnStrategy) {
  /** Only the assertion is kept. The library's copy of the response is the unverified one that was posted. */
  validate(profile: Profile | null): { assertionXml: string } | undefined {
    const assertionXml = profile?.getAssertionXml?.();
    return assertionXml ? { assertionXml } : undefined;
  }

  getPassportInstance() {
    return privatePassport();
  }
}
