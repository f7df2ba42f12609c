const LONGEST = 4000;

/** The path on our own site that `returnTo` names, or undefined if a browser might read it as anything else. */
export function safeReturnTo(returnTo: unknown, origin: string): string | undefined {
  if (typeof returnTo !== 'string' || !/^(\/|https?:)/.test(returnTo) || !URL.canParse(returnTo, origin)) {
    return undefined;
  }
  const url = new URL(returnTo, origin);
  const path = url.pathname + url.search + url.hash;
  // `/.//host` is on our site, but its path alone is not.
  return url.origin === origin && !path.startsWith('//') && path.length <= LONGEST ? path : undefined;
}

export const withReturnTo = (address: string, returnTo: string | undefined): string =>
  returnTo === undefined ? address : `${address}?returnTo=${encodeURIComponent(returnTo)}`;
