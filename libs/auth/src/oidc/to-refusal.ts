import { ResponseBodyError, WWWAuthenticateChallengeError } from 'openid-client';
import {
  broken,
  describeTime,
  messageWithCauses,
  mismatch,
  quote,
  Refusal,
  unavailable,
  unverified,
} from '../common/refusal.js';

/** The `cause` of the libraries' errors. Its other parts hold tokens, and are never read. */
interface ErrorDetails {
  claim?: string;
  claims?: Record<string, unknown>;
  expected?: unknown;
  header?: { alg?: unknown };
}

function chainOf(error: unknown): unknown[] {
  return error instanceof Error && error.cause ? [error, ...chainOf(error.cause)] : [error];
}

/** A wrong or expired client secret is our fault, and trying again will not help the person. */
const isOurFault = (status: number, code?: string) =>
  code === 'invalid_client' || code === 'unauthorized_client' || (status === 401 && code !== 'invalid_grant');

function refusedBy(what: 'request' | 'credentials', status: number, code?: string, description?: string) {
  const reason = `The provider refused our ${what}: ${quote(code)}, ${quote(description)}.`;
  return isOurFault(status, code) ? broken(reason) : unverified(reason);
}

/** Turns an error of openid-client into a reason that an administrator can act on. */
export function toRefusal(error: unknown): Refusal {
  const chain = chainOf(error);
  const ours = chain.find((link) => link instanceof Refusal);
  if (ours) return ours;
  if (error instanceof ResponseBodyError) {
    return refusedBy('request', error.status, error.error, error.error_description);
  }
  if (error instanceof WWWAuthenticateChallengeError) {
    const { error: code, error_description: description } = error.cause[0]?.parameters ?? {};
    return refusedBy('credentials', error.status, code, description);
  }

  const last = chain.at(-1);
  if (last instanceof Response) {
    const reason = `The provider answered with HTTP ${last.status}: ${messageWithCauses(error)}.`;
    if (last.status >= 500) return unavailable(reason);
    return isOurFault(last.status) ? broken(reason) : unverified(reason);
  }
  const { claim, claims, expected, header } = (last ?? {}) as ErrorDetails;
  const received = claim && claims?.[claim];
  if (typeof received === 'number' && expected === undefined) {
    return unverified(
      `The ID token is not valid now: its ${claim ?? ''} is ${describeTime(received * 1000)}.`,
    );
  }
  if (claim && expected !== undefined) return mismatch(`${claim} in the ID token`, expected, received);
  if (header && expected !== undefined) return mismatch('alg in the ID token', expected, header.alg);
  return unverified(`The provider's answer is not valid: ${messageWithCauses(error)}.`);
}
