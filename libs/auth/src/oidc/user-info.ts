import { decodeProtectedHeader } from 'jose';
import { isJsonObject, parseJson, toJson } from '#procedures';
import { broken, mismatch, quote, Refusal, unverified } from '../common/refusal.js';
import { payloadOf } from '../common/tokens.js';
import type { Issuer } from './signed-tokens.js';
import { NO_ACCESS_TOKEN } from './token-response.js';

async function claimsIn(text: string, { keys, server }: Issuer): Promise<string> {
  if (!/^[\w-]+\.[\w-]+\.[\w-]*$/.test(text)) return text;
  // No published key can verify HS256 or none. Where the provider announces them, they rest on TLS, as plain JSON does.
  const { alg = '' } = decodeProtectedHeader(text);
  const restsOnTls =
    /^(HS\d+|none)$/.test(alg) && server.userinfo_signing_alg_values_supported?.includes(alg);
  if (!restsOnTls) await keys.verify(text, 'provider', { clockTolerance: 60 });
  return payloadOf(text);
}

/** The UserInfo claims, as a JSON object's text. The answer may be signed, whether or not the provider says that it will be. */
export async function fetchUserInfo(accessToken: string, subject: string, issuer: Issuer) {
  if (accessToken === NO_ACCESS_TOKEN)
    throw broken('The provider issued no access token, which fetchUserInfo needs.');
  const response = await issuer.http.fetch(issuer.server.userinfo_endpoint ?? '', {
    headers: { authorization: `Bearer ${accessToken}`, accept: 'application/json, application/jwt' },
  });
  if (response.status !== 200) {
    const reason = `UserInfo answered with HTTP ${response.status}: ${quote(response.headers.get('www-authenticate'))}.`;
    throw new Refusal(response.status >= 500 ? 'unavailable' : 'unverified', reason);
  }
  const text = (await response.text()).trim();
  const json = await claimsIn(text, issuer);
  const claims = parseJson(json);
  if (!isJsonObject(claims)) throw unverified('UserInfo is not a JSON object.');
  if (claims.sub !== subject) throw mismatch('sub in UserInfo', subject, claims.sub);
  if (json !== text) {
    const { iss, aud } = claims;
    const { clientId } = issuer.definition;
    if (iss !== undefined && !issuer.issuers.some((one) => one === iss))
      throw mismatch('iss in UserInfo', issuer.issuers, iss);
    if (aud !== undefined && ![aud].flat().some((one) => one === clientId))
      throw mismatch('aud in UserInfo', clientId, aud);
  }
  return toJson(claims);
}
