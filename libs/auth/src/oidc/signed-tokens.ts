import {
  decodeJwt,
  decodeProtectedHeader,
  errors,
  jwtVerify,
  type JWTVerifyGetKey,
  type JWTVerifyOptions,
} from 'jose';
import type { Logout } from '../providers/identity-provider.js';
import { mismatch, quote, unverified } from '../refusal.js';
import type { OidcDefinition } from './definition.js';
import type { Discovered } from './discovery.js';

const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout';
const LOGOUT_TOKEN_AGE_MS = 10 * 60_000;

async function verifyJwt(token: string, keys: JWTVerifyGetKey, options: JWTVerifyOptions) {
  try {
    return await jwtVerify(token, keys, options);
  } catch (error) {
    if (error instanceof errors.JWKSMultipleMatchingKeys) {
      // The token names no key, and the provider is between two.
      for await (const key of error) {
        const verified = await jwtVerify(token, key, options).catch(() => undefined);
        if (verified) return verified;
      }
    }
    if (!(error instanceof errors.JOSEError) || !/^ERR_(JWKS_|JWS_SIG|JOSE_)/.test(error.code)) throw error;
    const { alg, kid } = decodeProtectedHeader(token);
    throw unverified(
      `The token's signature (alg ${quote(alg)}, kid ${quote(kid)}) is not accepted: ${error.message}.`,
    );
  }
}

const expectations = ({ issuers }: Discovered, { clientId, clockSkew }: OidcDefinition) => ({
  issuer: issuers,
  audience: clientId,
  clockTolerance: clockSkew / 1000,
});

/**
 * The claims, as the provider wrote them. openid-client has checked all but the signature; its own check of
 * that would turn people away for up to a minute after the provider changes keys.
 */
export async function verifyIdToken(token: string, discovered: Discovered, definition: OidcDefinition) {
  const { tid: tenant } = decodeJwt(token);
  if (definition.tenants?.some((listed) => listed === tenant) === false) {
    throw mismatch('tenant', definition.tenants, tenant);
  }
  const { payload } = await verifyJwt(token, discovered.idTokenKeys, expectations(discovered, definition));
  return { claims: payload, json: Buffer.from(token.split('.')[1] ?? '', 'base64url').toString() };
}

/** By the rules of OpenID Connect Back-Channel Logout 1.0, section 2.6. */
export async function verifyLogoutToken(
  token: string,
  discovered: Discovered,
  definition: OidcDefinition,
): Promise<Logout> {
  const { payload } = await verifyJwt(token, discovered.logoutTokenKeys, {
    ...expectations(discovered, definition),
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
  const message = { id: String(jti), validForMs: LOGOUT_TOKEN_AGE_MS + 2 * definition.clockSkew };
  return { subject, providerSessions, message };
}
