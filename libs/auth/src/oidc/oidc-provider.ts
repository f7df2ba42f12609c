import { mismatch, noPendingSignIn, quote, Refusal, unverified } from '../common/refusal.js';
import { CachedValue } from '../protocol/cached-value.js';
import { describeCertificate } from '../protocol/certificates.js';
import {
  type IdentityProvider,
  type LogoutMessage,
  type Message,
  type ProviderServices,
  type ProviderState,
  type SignInStep,
  spUrlsFor,
} from '../protocol/identity-provider.js';
import { verifyAccessToken } from './access-token.js';
import type { OidcDefinition } from './definition.js';
import { discover, type Discovery } from './discovery.js';
import { examineSignIn } from './examine.js';
import { OidcStrategy } from './oidc.strategy.js';
import { signOutRedirect } from './sign-out.js';
import { type Issuer, verifyLogoutToken } from './signed-tokens.js';
import { SigningKeys } from './signing-keys.js';

export class OidcProvider implements IdentityProvider {
  readonly stateField = 'state';
  private readonly urls: ReturnType<typeof spUrlsFor>;
  private readonly discovery: CachedValue<Discovery>;
  private readonly keys: SigningKeys;

  constructor(
    readonly name: string,
    readonly definition: OidcDefinition,
    private readonly services: ProviderServices,
  ) {
    this.urls = spUrlsFor(services.config, name);
    this.discovery = new CachedValue(() => discover(definition, services.http));
    this.keys = new SigningKeys(async () =>
      services.http.document((await this.discovery.get()).server.jwks_uri, definition.allowInsecure),
    );
  }

  async strategyFor(step: SignInStep) {
    if (step.name === 'callback') {
      if (!step.providerState) throw noPendingSignIn();
      const { code, error, error_description: description } = step.fields;
      if (error)
        throw new Refusal('declined', `The provider answered ${quote(error)}: ${quote(description)}.`);
      if (!code) throw unverified('The provider sent no code.');
    }
    return new OidcStrategy(await this.issuer(), step);
  }

  async issuers() {
    return (await this.discovery.get()).issuers;
  }

  async verifyAccessToken(token: string) {
    return verifyAccessToken(token, await this.issuer());
  }

  async signOut({ idToken }: ProviderState) {
    return signOutRedirect(await this.issuer(), this.urls.signedOut, idToken);
  }

  async receiveLogout({
    request,
    fields: { logout_token: token, iss, sid },
  }: Message): Promise<LogoutMessage> {
    if (request.method === 'POST') {
      if (!token) throw unverified('No logout_token was posted.');
      return { logout: await verifyLogoutToken(token, await this.issuer()) };
    }
    // Front-channel logout. Entra ID sends sid alone.
    const issuers = iss === undefined ? undefined : await this.issuers();
    if (issuers?.includes(iss ?? '') === false) throw mismatch('iss', issuers, iss);
    return { isFramed: true, logout: sid ? { providerSessions: [sid] } : undefined };
  }

  async refresh() {
    await this.discovery.refresh();
    await this.keys.set.refresh();
  }

  refreshFailure() {
    return this.discovery.latestFailure ?? this.keys.set.latestFailure;
  }

  async certificates() {
    await this.discovery.get();
    const { clientCertificate } = this.definition;
    return clientCertificate ? [describeCertificate(clientCertificate)] : [];
  }

  async examine(): Promise<string[]> {
    await this.keys.set.get();
    return examineSignIn(await this.issuer());
  }

  private async issuer(): Promise<Issuer> {
    const { keys, definition, services, urls } = this;
    return {
      ...(await this.discovery.get()),
      keys,
      definition,
      http: services.http,
      callbackUrl: urls.callback,
    };
  }
}
