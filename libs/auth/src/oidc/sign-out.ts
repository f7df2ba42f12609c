import type { Issuer } from './signed-tokens.js';

/** Proxies commonly refuse twice this, and a provider's own redirects make an address longer. */
const MAX_URL_LENGTH = 4000;

const STANDARD = {
  id_token_hint: '{idToken}',
  post_logout_redirect_uri: '{signedOutUrl}',
  client_id: '{clientId}',
};

/** Where the browser signs out at the provider, if it offers that. */
export function signOutRedirect({ server, definition, urls }: Issuer, idToken?: string) {
  const { signOutUrl = server.end_session_endpoint, logoutParameters = STANDARD, clientId } = definition;
  if (!signOutUrl) return undefined;
  const parametersWith = (token?: string) => {
    const values: Record<string, string | undefined> = { ...urls, clientId, idToken: token };
    const fill = (template: string) => template.replace(/\{(\w+)\}/g, (_, key: string) => values[key] ?? '');
    return Object.entries<string>(logoutParameters)
      .filter(([, template]) => token !== undefined || !template.includes('{idToken}'))
      .map(([name, template]) => [name, fill(template)] as const);
  };
  const urlWith = (token?: string) => {
    const url = new URL(signOutUrl);
    for (const [name, value] of parametersWith(token)) url.searchParams.append(name, value);
    return url.href;
  };

  if (definition.logoutMethod === 'post')
    return { url: signOutUrl, form: Object.fromEntries(parametersWith(idToken)) };
  const url = urlWith(idToken);
  return { url: url.length <= MAX_URL_LENGTH ? url : urlWith() };
}
