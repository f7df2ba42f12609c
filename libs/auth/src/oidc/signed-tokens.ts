import { decodeJwt } from 'jose';
import { mismatch, unverified } from '../common/refusal.js';
import { payloadOf } from '../common/tokens.js';
import type { Logout, ProviderContext } from '../protocol/identity-provider.js';
import type { OidcDefinition } from './definition.js';
import type { Discovery } from './discovery.js';
import type { SigningKeys } from './signing-keys.js';

const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout';
const LOGOUT_TOKEN_AGE_MS = 10 * 60_000;

/** An OIDC provider as it is known just now: all that is needed to talk to it and to verify its tokens. */
export interface Issuer extends Discovery, ProviderContext {
  keys: SigningKeys;
  definition: OidcDefinition;
}

const expectations = ({ issuers, definition: { clientId, clockSkew } }: Issuer) => ({
  issuer: issuers,
  audience: clientId,
  clockTolerance: clockSkew / 1000,
});

/**
 * openid-client has checked all but the signature; its own check of that would turn people away for up to a minute
 * after the provider changes keys.
 */
export async function verifyIdToken(token: string, issuer: Issuer) {
  const { tenants, authnContexts } = issuer.definition;
  const { tid: tenant } = decodeJwt(token);
  if (tenants?.some((listed) => listed === tenant) === false) throw mismatch('tenant', tenants, tenant);
  const { payload } = await issuer.keys.verify(token, 'provider', expectations(issuer));
  if (authnContexts?.some((listed) => listed === payload.acr) === false)
    throw mismatch('acr in the ID token', authnContexts, payload.acr);
  return { claims: payload, json: payloadOf(token) };
}

/** By the rules of OpenID Connect Back-Channel Logout 1.0, section 2.6. */
export async function verifyLogoutToken(token: string, issuer: Issuer): Promise<Logout> {
  const { payload } = await issuer.keys.verify(token, 'anyone', {
    ...expectations(issuer),
    maxTokenAge: LOGOUT_TOKEN_AGE_MS / 1000,
    requiredClaims: ['jti'],
  });
  const { sub, sid, jti, events, nonce } = payload;
  if (!(events instanceof Object && LOGOUT_EVENT in events) || nonce !== undefined) {
    throw unverified('The token is not a logout token.');
  }
  const subject = typeof sub === 'string' ? sub : undefined;
  const providerSessions = typeof sid === 'string' ? [sid] : [];
  if (subject === undefined && providerSessions.length === 0) {
    throw unverified('The logout token has neither sub nor sid.');
  }
  const message = { id: String(jti), validForMs: LOGOUT_TOKEN_AGE_MS + 2 * issuer.definition.clockSkew };
  return { subject, providerSessions, message };
}
