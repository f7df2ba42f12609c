import type { AuthOf, AuthStrategy } from './strategy.js';

export const wsSecurity: AuthStrategy<AuthOf<'wsSecurity'>> = {
  credentials: 'account',
  apply: (request) => request,
  /** A UsernameToken, whose nonce is good for one attempt. */
  async soapHeader(auth, { username, secret }) {
    // The library is slow to load, and most installations never need it.
    const { WSSecurity } = await import('soap');
    const passwordType = auth.passwordType === 'digest' ? 'PasswordDigest' : 'PasswordText';
    return new WSSecurity(username, secret, { passwordType, hasNonce: true, mustUnderstand: true }).toXML();
  },
};
