import { ResponseBodyError, WWWAuthenticateChallengeError } from 'openid-client';
import {
  describeClockOffset,
  mismatch,
  quote,
  Refusal,
  unverified,
  messageWithCauses,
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
function refusedBy(status: number, code: string | undefined, reason: string): Refusal {
  const isAboutUs =
    code === 'invalid_client' ||
    code === 'unauthorized_client' ||
    (status === 401 && code !== 'invalid_grant');
  return new Refusal(isAboutUs ? 'broken' : 'unverified', reason);
}

/** Turns an error of openid-client into a reason that an administrator can act on. */
export function toRefusal(error: unknown): Refusal {
  const chain = chainOf(error);
  const ours = chain.find((link) => link instanceof Refusal);
  if (ours) return ours;
  if (error instanceof ResponseBodyError) {
    return refusedBy(
      error.status,
      error.error,
      `The provider refused our request: ${quote(error.error)}, ${quote(error.error_description)}.`,
    );
  }
  if (error instanceof WWWAuthenticateChallengeError) {
    const { error: code, error_description: description } = error.cause[0]?.parameters ?? {};
    return refusedBy(
      error.status,
      code,
      `The provider refused our credentials: ${quote(code)}, ${quote(description)}.`,
    );
  }

  const last = chain.at(-1);
  if (last instanceof Response) {
    const reason = `The provider answered with HTTP ${last.status}: ${messageWithCauses(error)}.`;
    return last.status >= 500
      ? new Refusal('unavailable', reason)
      : refusedBy(last.status, undefined, reason);
  }
  const { claim, claims, expected, header } = (last ?? {}) as ErrorDetails;
  const received = claim && claims?.[claim];
  if (typeof received === 'number' && expected === undefined) {
    return unverified(
      `The ID token is not valid now: its ${claim ?? ''} is ${describeClockOffset(received * 1000)}.`,
    );
  }
  if (claim && expected !== undefined) return mismatch(`${claim} in the ID token`, expected, received);
  if (header && expected !== undefined) return mismatch('alg in the ID token', expected, header.alg);
  return unverified(`The provider's answer is not valid: ${messageWithCauses(error)}.`);
}
