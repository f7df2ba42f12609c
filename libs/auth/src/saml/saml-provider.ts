import { log, messageOf } from '#config';
import { inUse } from '../providers/certificates.js';
import {
  addressesFor,
  type IdentityProvider,
  type Memo,
  type Message,
  type ProviderServices,
} from '../providers/identity-provider.js';
import { Remembered } from '../providers/remembered.js';
import { redirectOf } from '../providers/run-strategy.js';
import { unverified } from '../refusal.js';
import { hashOf } from '../tokens.js';
import type { SamlDefinition } from './definition.js';
import { type Idp, readIdpMetadata } from './idp-metadata.js';
import { ourMetadata } from './our-metadata.js';
import { UntrustedSignature } from './signatures/failure.js';
import { logoutRequestUrl, verifyLogoutRequest, verifyLogoutResponse } from './single-logout.js';
import { SamlStrategy } from './strategy.js';
import { libraryOptions, type Sp, type Trust } from './trust.js';
import { verifyResponse } from './verify-response.js';

export class SamlProvider implements IdentityProvider {
  readonly stateField = 'RelayState';
  private readonly addresses: ReturnType<typeof addressesFor>;
  private readonly idp = new Remembered(() => this.loadIdp());
  private readonly sp = new Remembered(() => this.loadSp());

  constructor(
    readonly name: string,
    readonly definition: SamlDefinition,
    private readonly services: ProviderServices,
  ) {
    this.addresses = addressesFor(services.config, name);
  }

  async begin(state: string) {
    const { signRequests, forceAuthn, nameIdFormat } = this.definition;
    const requestId = `_${hashOf(state)}`;
    const strategy = new SamlStrategy({
      ...libraryOptions(await this.trust()),
      ...(!signRequests && { privateKey: undefined }),
      forceAuthn,
      identifierFormat: nameIdFormat ?? null,
      generateUniqueId: () => requestId,
    });
    const url = await redirectOf(strategy, { query: { RelayState: state } });
    return { url, memo: { requestId } };
  }

  async verify({ request, fields: { SAMLResponse: base64 } }: Message, memo: Memo | undefined) {
    if (request.method !== 'POST' || !base64) throw unverified('No SAMLResponse was posted.');
    return this.withNewestTrust((trust) => verifyResponse(base64, memo?.requestId, trust, this.definition));
  }

  async logoutUrl(hint: Memo) {
    return logoutRequestUrl(hint, await this.trust());
  }

  async receiveLogout(message: Message) {
    const { signedOut } = this.addresses;
    if (message.fields.SAMLResponse === undefined) {
      const { logout, answerUrl } = await this.withNewestTrust((trust) =>
        verifyLogoutRequest(message, trust),
      );
      return { logout, redirectTo: answerUrl ?? signedOut };
    }
    // Our session ended before the request was sent, so the answer decides only what the page says.
    try {
      await this.withNewestTrust((trust) => verifyLogoutResponse(message, trust));
      return { redirectTo: signedOut };
    } catch (error) {
      log.warn({ provider: this.name }, `The provider did not confirm a logout: ${messageOf(error)}`);
      return { redirectTo: `${signedOut}?only=here` };
    }
  }

  refresh() {
    return Promise.all([this.idp.refresh(), this.sp.get()]);
  }

  refreshFailure() {
    return this.idp.latestFailure;
  }

  async certificates() {
    const { idp, sp } = await this.trust();
    return [...idp.certificates, sp.key.certificate].map(inUse);
  }

  async ourMetadata(): Promise<string> {
    return ourMetadata(await this.sp.get(), this.definition);
  }

  private async trust(): Promise<Trust> {
    const [idp, sp] = await Promise.all([this.idp.get(), this.sp.get()]);
    return { idp, sp, limits: this.services.config.signIn.saml, clockSkewMs: this.definition.clockSkew };
  }

  /** A signature that we do not know may mean that the provider has changed certificates. */
  private async withNewestTrust<Result>(check: (trust: Trust) => Promise<Result>): Promise<Result> {
    const trust = await this.trust();
    try {
      return await check(trust);
    } catch (error) {
      if (!(error instanceof UntrustedSignature && this.definition.metadataUrl)) throw error;
      const idp = await this.idp.recheck();
      if (idp === trust.idp) throw error;
      return check({ ...trust, idp });
    }
  }

  private async loadIdp(): Promise<Idp> {
    const { metadataUrl, metadata, allowInsecure } = this.definition;
    const xml = metadataUrl ? await this.services.http.document(metadataUrl, allowInsecure) : metadata;
    if (xml !== undefined) return readIdpMetadata(xml, this.definition);
    // With no metadata, the schema requires these.
    const { entityId = '', signInUrl = '', signOutUrl, certificates = [] } = this.definition;
    return { entityId, signInUrl, signOutUrl, certificates };
  }

  private async loadSp(): Promise<Sp> {
    const { metadata, callback, logout } = this.addresses;
    const key = await this.services.samlKeys.keyFor(this.name, this.definition);
    return {
      entityId: this.definition.spEntityId ?? metadata,
      callbackUrl: callback,
      logoutUrl: logout,
      key,
    };
  }
}
