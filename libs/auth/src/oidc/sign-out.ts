import type { ProviderRedirect } from '../protocol/identity-provider.js';
import type { Issuer } from './signed-tokens.js';

/** Proxies commonly refuse twice this, and a provider's own redirects make an address longer. */
const MAX_URL_LENGTH = 4000;

const STANDARD = {
  id_token_hint: '{idToken}',
  post_logout_redirect_uri: '{signedOutUrl}',
  client_id: '{clientId}',
};

/** Where the browser signs out at the provider, if it offers that. */
export function signOutRedirect(
  { server, definition }: Issuer,
  signedOutUrl: string,
  idToken?: string,
): ProviderRedirect | undefined {
  const { signOutUrl = server.end_session_endpoint, logoutParameters = STANDARD, clientId } = definition;
  if (!signOutUrl) return undefined;
  const filled = (values: Record<string, string | undefined>) =>
    Object.entries<string>(logoutParameters)
      .filter(([, template]) => values.idToken !== undefined || !template.includes('{idToken}'))
      .map(
        ([name, template]) =>
          [name, template.replace(/\{(\w+)\}/g, (_, key: string) => values[key] ?? '')] as const,
      );
  const addressWith = (values: Record<string, string | undefined>) => {
    const url = new URL(signOutUrl);
    for (const [name, value] of filled(values)) url.searchParams.append(name, value);
    return url.href;
  };

  const values = { clientId, signedOutUrl };
  if (definition.logoutMethod === 'post')
    return { url: signOutUrl, form: Object.fromEntries(filled({ ...values, idToken })) };
  const url = addressWith({ ...values, idToken });
  return { url: url.length <= MAX_URL_LENGTH ? url : addressWith(values) };
}
