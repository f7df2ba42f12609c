import { type AuthOf, type AuthStrategy, withSecretHeader } from './strategy.js';

export const bearer: AuthStrategy<AuthOf<'bearer'>> = {
  credentials: 'token',
  apply: (request, _, { principal, masker }) =>
    withSecretHeader(request, masker, 'authorization', 'Bearer ', principal.secret),
};
