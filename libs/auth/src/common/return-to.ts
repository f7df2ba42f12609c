import type { Request } from 'express';

const MAX_PATH_LENGTH = 4000;

/** The path on our own site that `returnTo` names, or undefined if a browser might read it as anything else. */
export function safeReturnTo(returnTo: unknown, origin: string): string | undefined {
  if (typeof returnTo !== 'string' || !/^(\/|https?:)/.test(returnTo) || !URL.canParse(returnTo, origin)) {
    return undefined;
  }
  const url = new URL(returnTo, origin);
  const path = url.pathname + url.search + url.hash;
  // `/.//host` is on our site, but its path alone is not.
  return url.origin === origin && !path.startsWith('//') && path.length <= MAX_PATH_LENGTH ? path : undefined;
}

/** Who the person says that they are, for the provider to fill in. */
export const loginHintOf = ({ query: { login_hint: hint } }: Request): string | undefined =>
  typeof hint === 'string' && /^\P{C}{1,320}$/u.test(hint) ? hint : undefined;

export function withReturnTo(address: string, returnTo: string | undefined, loginHint?: string): string {
  const query = Object.entries({ returnTo, login_hint: loginHint })
    .flatMap(([name, value]) => (value === undefined ? [] : `${name}=${encodeURIComponent(value)}`))
    .join('&');
  return query ? `${address}?${query}` : address;
}
