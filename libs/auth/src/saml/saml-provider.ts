import { messageOf } from '#config';
import { log } from '#runtime';
import { describeClockOffset, Refusal, unverified } from '../common/refusal.js';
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
import type { SamlDefinition } from './definition.js';
import type { Idp } from './idp-metadata.js';
import { readMetadata } from './metadata-reader.js';
import type { SamlKeys } from './saml-keys.js';
import { SamlStrategy } from './saml.strategy.js';
import { UntrustedSignature } from './signatures/untrusted.js';
import { logoutRequest, verifyLogoutRequest, verifyLogoutResponse } from './single-logout.js';
import { spMetadata } from './sp-metadata.js';
import type { Sp, Trust } from './trust.js';

function validityProblem({ validUntil }: Idp): string | undefined {
  if (validUntil === undefined) return 'The metadata has no validUntil';
  return validUntil > Date.now()
    ? undefined
    : `The metadata's validUntil is ${describeClockOffset(validUntil)}`;
}

export class SamlProvider implements IdentityProvider {
  readonly stateField = 'RelayState';
  private readonly urls: ReturnType<typeof spUrlsFor>;
  private readonly idp = new CachedValue(() => this.loadIdp());
  /** Read anew for each message, so that a step of a rollover holds on every instance at once. */
  private readonly sp = new CachedValue(() => this.loadSp());

  constructor(
    readonly name: string,
    readonly definition: SamlDefinition,
    private readonly services: ProviderServices & { samlKeys: SamlKeys },
  ) {
    this.urls = spUrlsFor(services.config, name);
  }

  async strategyFor(step: SignInStep) {
    if (step.name === 'callback' && (step.request.method !== 'POST' || !step.fields.SAMLResponse))
      throw unverified('No SAMLResponse was posted.');
    const trust = await this.trust();
    return new SamlStrategy(trust, this.definition, step, (verify) =>
      this.retryWithFreshMetadata(verify, trust),
    );
  }

  async signOut(hint: ProviderState) {
    return logoutRequest(hint, await this.trust());
  }

  async receiveLogout(message: Message): Promise<LogoutMessage> {
    const { signedOut } = this.urls;
    if (message.fields.SAMLResponse === undefined) {
      const { logout, answer } = await this.retryWithFreshMetadata((trust) =>
        verifyLogoutRequest(message, trust),
      );
      return { logout, answer: async (hasEnded) => (await answer(hasEnded)) ?? { url: signedOut } };
    }
    // Our session ended before the request was sent, so the answer decides only what the page says.
    let url = signedOut;
    try {
      await this.retryWithFreshMetadata((trust) => verifyLogoutResponse(message, trust));
    } catch (error) {
      log.warn({ provider: this.name }, `The provider did not confirm a logout: ${messageOf(error)}`);
      url += '?only=here';
    }
    return { answer: () => Promise.resolve({ url }) };
  }

  refresh() {
    return Promise.all([this.idp.refresh(), this.sp.get()]);
  }

  refreshFailure() {
    return this.idp.latestFailure;
  }

  async certificates({ readOnly = false } = {}) {
    const { samlKeys } = this.services;
    const [idp, keys] = await Promise.all([
      this.validIdp(),
      readOnly ? samlKeys.find(this.name, this.definition) : samlKeys.keysFor(this.name, this.definition),
    ]);
    const ours = [keys?.current, keys?.next].flatMap((key) => key?.certificate ?? []);
    return [...idp.certificates, ...(this.definition.metadataCertificate ?? []), ...ours].map(
      describeCertificate,
    );
  }

  async examine(): Promise<string[]> {
    await this.certificates({ readOnly: true });
    const idp = await this.validIdp();
    if (idp.wantsSignedRequests && !this.definition.signRequests)
      throw new Refusal('broken', 'The metadata says WantAuthnRequestsSigned, and signRequests is false.');
    const problem = idp.validUntil !== undefined && validityProblem(idp);
    return problem ? [`${problem}. It is used all the same, since requireValidUntil is not set.`] : [];
  }

  async spMetadata(): Promise<string> {
    return spMetadata(await this.sp.refresh(), this.definition);
  }

  private async trust(): Promise<Trust> {
    const [idp, sp] = await Promise.all([this.validIdp(), this.sp.refresh()]);
    return { idp, sp, limits: this.services.config.signIn.saml, clockSkewMs: this.definition.clockSkew };
  }

  /** The last good metadata outlives a provider's outage, but not a validUntil that is required. */
  private async validIdp(): Promise<Idp> {
    const idp = await this.idp.get();
    if (!this.definition.requireValidUntil || !validityProblem(idp)) return idp;
    return this.requireValid(await this.idp.recheck());
  }

  private requireValid(idp: Idp): Idp {
    const problem = this.definition.requireValidUntil && validityProblem(idp);
    if (problem) throw new Refusal('unavailable', `${problem}, and requireValidUntil is set.`);
    return idp;
  }

  /** A signature that we do not know may mean that the provider has changed certificates. */
  private async retryWithFreshMetadata<Result>(check: (trust: Trust) => Promise<Result>, known?: Trust) {
    const trust = known ?? (await this.trust());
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
    const { metadataUrl, metadata, metadataCertificate, entityId, binding, allowInsecure } = this.definition;
    const xml = metadataUrl ? await this.services.http.document(metadataUrl, allowInsecure) : metadata;
    const options = { signers: metadataCertificate, entityId, binding, allowInsecure };
    if (xml !== undefined) return this.requireValid(await readMetadata({ xml: xml.trimStart(), ...options }));
    // With no metadata, the schema requires all but signOutUrl.
    const { signInUrl = '', signOutUrl, certificates = [] } = this.definition;
    const at = (url: string) => ({ url, binding: binding ?? 'redirect' });
    return {
      entityId: entityId ?? '',
      signIn: at(signInUrl),
      signOut: signOutUrl ? at(signOutUrl) : undefined,
      certificates,
    };
  }

  private async loadSp(): Promise<Sp> {
    const { metadata, callback, logout } = this.urls;
    return {
      entityId: this.definition.spEntityId ?? metadata,
      callbackUrl: callback,
      logoutUrl: logout,
      keys: await this.services.samlKeys.keysFor(this.name, this.definition),
    };
  }
}
