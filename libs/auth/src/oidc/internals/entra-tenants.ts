import * as client from 'openid-client';

/**
 * openid-client fills in an issuer's {tenantid} only for a document that it has discovered at Entra's global cloud, and
 * has no option for it. So it is handed our document under that address, with no request sent, and the national clouds
 * work too. A version without that rule throws here, as the provider is loaded, since the issuer is not the address.
 */
export const configurationForTenants = (
  ...[server, clientId, metadata, authentication]: ConstructorParameters<typeof client.Configuration>
) =>
  client.discovery(new URL('https://login.microsoftonline.com'), clientId, metadata, authentication, {
    [client.customFetch]: () => Promise.resolve(Response.json(server)),
  });
