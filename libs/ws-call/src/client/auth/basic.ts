import { type AuthOf, type AuthStrategy, withSecretHeader } from './strategy.js';

export const basicToken = (username: string, password: string): string =>
  Buffer.from(`${username}:${password}`).toString('base64');

export const basic: AuthStrategy<AuthOf<'basic'>> = {
  credentials: 'account',
  apply: (request, _, { principal, masker }) =>
    withSecretHeader(
      request,
      masker,
      'authorization',
      'Basic ',
      basicToken(principal.username, principal.secret),
    ),
};
