import type { Auth } from '../../definitions/services.js';
import type { OutgoingRequest } from '../exchange.js';
import { apiKey } from './api-key.js';
import { basic } from './basic.js';
import { bearer } from './bearer.js';
import { oauth } from './oauth.js';
import type { AuthOf, AuthStrategy, Principal, LoginContext } from './strategy.js';
import { wsSecurity } from './ws-security.js';

const STRATEGIES: { [Type in Auth['type']]: AuthStrategy<AuthOf<Type>> } = {
  basic,
  bearer,
  apiKey,
  oauth,
  wsSecurity,
};

export const strategyOf = ({ type }: Auth): AuthStrategy<Auth> => STRATEGIES[type];

export function authenticated(request: OutgoingRequest, context: LoginContext): OutgoingRequest {
  const { auth } = context.principal;
  return auth ? strategyOf(auth).apply(request, auth, context) : request;
}

export function soapHeaderOf(principal: Principal): string {
  const { auth } = principal;
  return (auth && strategyOf(auth).soapHeader?.(auth, principal)) ?? '';
}
