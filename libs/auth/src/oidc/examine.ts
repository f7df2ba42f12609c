import * as client from 'openid-client';
import { quote } from '../common/refusal.js';
import { unusable } from './discovery.js';
import type { Issuer } from './signed-tokens.js';
import { toRefusal } from './to-refusal.js';

/** Fails if nobody could sign in, and otherwise gives warnings. */
export async function examineSignIn({ server, configuration, definition, urls }: Issuer) {
  if (!configuration) return [];
  const { response_types_supported: types, id_token_signing_alg_values_supported: algorithms } = server;
  if (types?.some((type) => type.split(' ').includes('code')) === false)
    throw unusable(`offers the response types ${quote(types)}, and Procgate uses code`);
  if (algorithms?.every((algorithm) => /^(HS\d+|none)$/.test(algorithm)))
    throw unusable(
      `offers ID tokens signed with ${quote(algorithms)} only, and Procgate needs a published key`,
    );

  // A made-up code is always refused, but the refusal shows whether the provider knows our secret.
  const parameters = {
    code: 'procgate-check',
    redirect_uri: urls.callbackUrl,
    code_verifier: client.randomPKCECodeVerifier(),
  };
  await client
    .genericGrantRequest(configuration, 'authorization_code', parameters)
    .catch((error: unknown) => {
      const refusal = toRefusal(error);
      if (refusal.kind === 'unavailable' || refusal.kind === 'broken') throw refusal;
    });

  const asksOnly = 'acr_values' in definition.authorizationParameters && !definition.authnContexts;
  return asksOnly
    ? ['acr_values is only a wish. To refuse other sign-ins, list the values under authnContexts.']
    : [];
}
