export const isLoopback = ({ hostname }: URL): boolean =>
  /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);

/** What is wrong with an address of a provider, as words that follow its name. */
export function addressProblem(address: string, allowInsecure: boolean): string | undefined {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:')
    return 'must be a URL that starts with https://';
  if (url.username || url.password) return 'must not hold a login';
  if (url.protocol === 'https:' || allowInsecure || isLoopback(url)) return undefined;
  return 'must be https, unless it is on loopback or the provider says allowInsecure: true';
}
