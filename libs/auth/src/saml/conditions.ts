import { formatDuration } from '#config';
import { describeTime, mismatch, noPendingSignIn, quote, Refusal, unverified } from '../common/refusal.js';
import type { SamlDefinition } from './definition.js';
import { checkUnambiguous, isSameUrl } from './envelope.js';
import type { Trust } from './trust.js';
import { attribute, childElementsOf, isNamed, NAMESPACES, select, textOf, timeOf } from './xml.js';

const BEARER = 'urn:oasis:names:tc:SAML:2.0:cm:bearer';
/** An assertion is used once, and passed on to nobody, so the last two always hold. */
const KNOWN_CONDITIONS = ['saml:AudienceRestriction', 'saml:OneTimeUse', 'saml:ProxyRestriction'] as const;

export function checkTimes(element: Element, clockSkewMs: number, endName = 'NotOnOrAfter'): void {
  const [start, end] = [timeOf(element, 'NotBefore'), timeOf(element, endName)];
  const outside = (problem: string, name: string, time: number) =>
    unverified(
      `The message ${problem}: ${name} of ${element.localName} is ${describeTime(time)}, and clockSkew ` +
        `allows ${formatDuration(clockSkewMs)}.`,
    );
  if (start !== undefined && Date.now() < start - clockSkewMs)
    throw outside('is not valid yet', 'NotBefore', start);
  if (end !== undefined && Date.now() >= end + clockSkewMs) throw outside('has expired', endName, end);
}

/** Checks a verified assertion against the Web Browser SSO profile. */
export function checkConditions(assertion: Element, { sp, definition: { clockSkew: clockSkewMs } }: Trust) {
  const restrictions = select(assertion, 'saml:Conditions', 'saml:AudienceRestriction');
  const confirmations = select(assertion, 'saml:Subject', 'saml:SubjectConfirmation');
  const subjects = select(assertion, 'saml:Subject');
  [assertion, ...subjects, ...confirmations, ...restrictions].forEach(checkUnambiguous);
  if (timeOf(assertion, 'IssueInstant') === undefined) throw unverified('The assertion has no IssueInstant.');
  if (restrictions.length === 0) throw mismatch('audience', sp.entityId, undefined);
  for (const restriction of restrictions) {
    const audiences = select(restriction, 'saml:Audience').map((audience) => textOf(audience).trim());
    if (!audiences.includes(sp.entityId) || audiences.includes(''))
      throw mismatch('audience', sp.entityId, audiences.join(', '));
  }
  for (const conditions of select(assertion, 'saml:Conditions')) {
    checkTimes(conditions, clockSkewMs);
    for (const condition of childElementsOf(conditions)) {
      if (KNOWN_CONDITIONS.some((name) => isNamed(condition, name))) continue;
      const type = condition.getAttributeNodeNS(NAMESPACES.xsi, 'type')?.value ?? condition.tagName;
      throw unverified(
        `The assertion has a condition of the unknown type ${quote(type)}, so it cannot be met.`,
      );
    }
  }

  const bearers = confirmations
    .filter((confirmation) => attribute(confirmation, 'Method') === BEARER)
    .flatMap((confirmation) => select(confirmation, 'saml:SubjectConfirmationData'));
  if (bearers.length === 0) throw unverified('The assertion has no bearer SubjectConfirmation.');
  const ours = bearers.find((data) => isSameUrl(attribute(data, 'Recipient'), sp.callbackUrl));
  if (!ours) throw mismatch('Recipient', sp.callbackUrl, attribute(bearers[0], 'Recipient'));
  checkTimes(ours, clockSkewMs);
  const expiresAt = timeOf(ours, 'NotOnOrAfter');
  if (expiresAt === undefined)
    throw unverified('SubjectConfirmationData has no NotOnOrAfter, so it would never expire.');

  // The second allowance is for another instance, whose clock may be behind ours.
  return {
    inResponseTo: attribute(ours, 'InResponseTo'),
    validForMs: expiresAt + 2 * clockSkewMs - Date.now(),
  };
}

/** `signed` is the request that a signature says is answered, and `claimed` the one that the envelope names. */
export function checkInResponseTo(
  requestId: string | undefined,
  { signed, claimed }: { signed?: string; claimed?: string },
  allowUnsolicited: boolean,
): void {
  if (requestId !== undefined) {
    if (signed !== requestId) throw mismatch('InResponseTo', requestId, signed);
    if (claimed && claimed !== requestId) throw mismatch('InResponseTo', requestId, claimed);
  } else if (signed || claimed) {
    throw noPendingSignIn();
  } else if (!allowUnsolicited) {
    const reason = 'The provider began this sign-in, and allowUnsolicited is not set.';
    throw new Refusal('unverified', reason, 'Sign-in has to begin at this application.');
  }
}

/** Whether the person signed in as the definition asks: anew since `askedAt`, and in a way that it lists. */
export function checkAuthentication(statement: Element, askedAt: number, definition: SamlDefinition): void {
  const { forceAuthn, authnContexts, clockSkew } = definition;
  const signedInAt = forceAuthn ? (timeOf(statement, 'AuthnInstant') ?? 0) : Infinity;
  // Some providers leave out the fraction of a second.
  if (signedInAt < askedAt - clockSkew - 1000) {
    const problem = 'forceAuthn is set, but the person was not asked to sign in anew';
    throw unverified(`${problem}: AuthnInstant is ${describeTime(signedInAt)}.`);
  }
  const [used] = select(statement, 'saml:AuthnContext', 'saml:AuthnContextClassRef').map(textOf);
  if (authnContexts && !authnContexts.includes(used?.trim() ?? ''))
    throw mismatch('authentication context', authnContexts, used);
}
