import { inflateRawSync } from 'node:zlib';
import { type Profile, SAML } from '@node-saml/node-saml';
import { codeOf } from '#config';
import type { Logout, Memo, Message } from '../providers/identity-provider.js';
import { againstOurClock, mismatch, unverified } from '../refusal.js';
import { checkTimes, timeOf } from './conditions.js';
import { checkAddressing, decodeBase64, hasSignature } from './envelope.js';
import { explainRejection } from './signatures/failure.js';
import { signatureThread } from './signatures/thread.js';
import { libraryOptions, type Trust } from './trust.js';
import { isNamed, messageTooLarge, parseWithin, select, textOf } from './xml.js';

const LOGOUT_REQUEST_AGE_MS = 10 * 60_000;
const MAX_SESSION_INDEXES = 1000;

export async function logoutRequestUrl(hint: Memo, trust: Trust): Promise<string | undefined> {
  if (!trust.idp.signOutUrl || !hint.nameID) return undefined;
  return new SAML(libraryOptions(trust)).getLogoutUrlAsync(hint as Profile, '', {});
}

/** The provider's answer to our request. Fails unless it is signed and says that all went well. */
export async function verifyLogoutResponse(message: Message, trust: Trust): Promise<void> {
  await verify(message, 'SAMLResponse', trust);
}

/** The provider's request. `answerUrl` is undefined if it has no address to answer at. */
export async function verifyLogoutRequest(message: Message, trust: Trust) {
  const { root, profile } = await verify(message, 'SAMLRequest', trust);
  if (!profile) throw unverified('The logout request names nobody.');
  checkTimes(root, trust.clockSkewMs);
  const allowedMs = LOGOUT_REQUEST_AGE_MS + trust.clockSkewMs;
  const issuedAt = timeOf(root, 'IssueInstant') ?? 0;
  if (Math.abs(Date.now() - issuedAt) > allowedMs) {
    throw unverified(`The logout request was issued at ${againstOurClock(issuedAt)}.`);
  }

  const logout: Logout = {
    subject: profile.nameID,
    providerSessions: select(root, 'samlp:SessionIndex').slice(0, MAX_SESSION_INDEXES).map(textOf),
    message: { id: profile.ID ?? '', validForMs: 2 * allowedMs },
  };
  const logoutUrl = trust.idp.signOutResponseUrl ?? trust.idp.signOutUrl;
  const saml = new SAML({ ...libraryOptions(trust), logoutUrl });
  const answerUrl =
    logoutUrl && (await saml.getLogoutResponseUrlAsync(profile, message.fields.RelayState ?? '', {}, true));
  return { logout, answerUrl };
}

/** The signature covers the whole of `root`, by either binding. */
async function verify({ request, fields }: Message, field: 'SAMLRequest' | 'SAMLResponse', trust: Trust) {
  const isPosted = request.method === 'POST';
  const xml = isPosted ? decodeBase64(fields[field] ?? '') : inflate(fields[field] ?? '', trust);
  const root = parseWithin(trust.limits, xml, 'The logout message');
  const name = field === 'SAMLRequest' ? 'samlp:LogoutRequest' : 'samlp:LogoutResponse';
  if (!isNamed(root, name)) throw mismatch('message', name, root.tagName);
  if (!(isPosted ? hasSignature(root) : fields.Signature))
    throw unverified('The logout message is not signed.');
  checkAddressing(root, trust.idp.entityId, trust.sp.logoutUrl, true);

  const options = libraryOptions(trust);
  try {
    const { profile } = isPosted
      ? await signatureThread.verify(
          field === 'SAMLRequest' ? 'logoutRequest' : 'logoutResponse',
          options,
          xml,
        )
      : await new SAML(options).validateRedirectAsync(request.url.slice(request.url.indexOf('?') + 1));
    return { root, profile };
  } catch (error) {
    throw explainRejection(error, trust.idp, [root]);
  }
}

/** The library inflates with no bound, so it sees only what has passed here. */
function inflate(base64: string, { limits }: Trust): string {
  try {
    return inflateRawSync(Buffer.from(base64, 'base64'), { maxOutputLength: limits.maxBytes }).toString();
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw messageTooLarge(limits);
    throw unverified('There is no logout message, or it is not deflated.');
  }
}
