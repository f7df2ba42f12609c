import { type AuthOf, type AuthStrategy, withSecretHeader } from './strategy.js';

/** The account is the client's. `AccessTokens` trades it for the token that is sent. */
export const oauth: AuthStrategy<AuthOf<'oauth'>> = {
  credentials: 'account',
  apply: (request, _, { accessToken = '', masker }) =>
    withSecretHeader(request, masker, 'authorization', 'Bearer ', accessToken),
};
