import { type AuthOf, type AuthStrategy, withSecretHeader } from './strategy.js';

/** The URL with a query key taken out. The other pairs keep their exact spelling. */
function withoutQueryKey(url: URL, key: string): URL {
  const kept = url.search
    .slice(1)
    .split('&')
    .filter((pair) => pair && !new URLSearchParams(pair).has(key));
  return Object.assign(new URL(url), { search: kept.join('&') });
}

export const apiKey: AuthStrategy<AuthOf<'apiKey'>> = {
  credentials: 'token',
  apply(request, { header = '', query }, { principal: { secret }, masker }) {
    if (!query) return withSecretHeader(request, masker, header, '', secret);
    const url = withoutQueryKey(request.url, query);
    url.search += `${url.search ? '&' : ''}${encodeURIComponent(query)}=${encodeURIComponent(secret)}`;
    return { ...request, url };
  },
  withoutLogin: (url, { query }) => (query ? withoutQueryKey(url, query) : url),
  secretName: ({ header, query }) => header ?? query,
};
