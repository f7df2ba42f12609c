import type { ProviderHttp } from '../protocol/provider-http.js';

/** Stands in for the access token that Azure AD B2C leaves out when only `openid` is asked for. */
export const NO_ACCESS_TOKEN = 'none was issued';

/** Some providers write null or empty text for what they lack. */
export function withoutBlanks(json: unknown): Record<string, unknown> {
  const entries = Object.entries(json instanceof Object ? json : {});
  return Object.fromEntries(entries.filter(([, value]) => value !== null && value !== ''));
}

/** A sign-in needs only the ID token, but the library insists on a whole OAuth answer. */
export const withStandardTokenResponses =
  (fetch: ProviderHttp['fetch']): ProviderHttp['fetch'] =>
  async (url, init) => {
    const response = await fetch(url, init);
    if (!response.ok) return response;
    const copy = response.clone();
    const answer = withoutBlanks(await copy.json().catch(() => undefined));
    return 'id_token' in answer
      ? Response.json({ access_token: NO_ACCESS_TOKEN, token_type: 'Bearer', ...answer })
      : response;
  };
