import { messageOf } from '#config';
import { log } from '#runtime';
import { inUse } from '../providers/certificates.js';
import {
  addressesFor,
  type IdentityProvider,
  type LogoutMessage,
  type Message,
  type ProviderServices,
  type ProviderState,
} from '../providers/identity-provider.js';
import { Remembered } from '../providers/remembered.js';
import { againstOurClock, Refusal, unverified } from '../refusal.js';
import { hashOf } from '../tokens.js';
import type { SamlDefinition } from './definition.js';
import type { Idp } from './idp-metadata.js';
import { readMetadata } from './metadata-reader.js';
import { ourMetadata } from './our-metadata.js';
import { send } from './outgoing.js';
import { UntrustedSignature } from './signatures/untrusted.js';
import { logoutRequest, verifyLogoutRequest, verifyLogoutResponse } from './single-logout.js';
import type { Sp, Trust } from './trust.js';
import { verifyResponse } from './verify-response.js';

function validityProblem({ validUntil }: Idp): string | undefined {
  if (validUntil === undefined) return 'The metadata has no validUntil';
  return validUntil > Date.now() ? undefined : `The metadata's validUntil is ${againstOurClock(validUntil)}`;
}

export class SamlProvider implements IdentityProvider {
  readonly stateField = 'RelayState';
  private readonly addresses: ReturnType<typeof addressesFor>;
  private readonly idp = new Remembered(() => this.loadIdp());
  /** Read anew for each message, so that a step of a rollover holds on every instance at once. */
  private readonly sp = new Remembered(() => this.loadSp());

  constructor(
    readonly name: string,
    readonly definition: SamlDefinition,
    private readonly services: ProviderServices,
  ) {
    this.addresses = addressesFor(services.config, name);
  }

  async begin(state: string, loginHint?: string) {
    const { signRequests, forceAuthn, nameIdFormat, authnContexts } = this.definition;
    const requestId = `_${hashOf(state)}`;
    const trust = await this.trust();
    const additionalParams: Record<string, string> = loginHint ? { login_hint: loginHint } : {};
    const redirect = await send(trust, {
      to: trust.idp.signIn,
      isSigned: signRequests,
      options: {
        forceAuthn,
        identifierFormat: nameIdFormat ?? null,
        generateUniqueId: () => requestId,
        // The library asks for a password by default, which shuts out passkeys.
        disableRequestedAuthnContext: !authnContexts,
        authnContext: authnContexts,
      },
      write: (saml) => saml.getAuthorizeUrlAsync(state, undefined, { additionalParams }),
    });
    return { redirect, providerState: { requestId, askedAt: String(Date.now()) } };
  }

  async verify(
    { request, fields: { SAMLResponse: base64 } }: Message,
    providerState: ProviderState | undefined,
  ) {
    if (request.method !== 'POST' || !base64) throw unverified('No SAMLResponse was posted.');
    return this.withNewestTrust((trust) => verifyResponse(base64, providerState, trust, this.definition));
  }

  async signOut(hint: ProviderState) {
    return logoutRequest(hint, await this.trust());
  }

  async receiveLogout(message: Message): Promise<LogoutMessage> {
    const { signedOut } = this.addresses;
    if (message.fields.SAMLResponse === undefined) {
      const { logout, answer } = await this.withNewestTrust((trust) => verifyLogoutRequest(message, trust));
      return { logout, answer: async (hasEnded) => (await answer(hasEnded)) ?? { url: signedOut } };
    }
    // Our session ended before the request was sent, so the answer decides only what the page says.
    let url = signedOut;
    try {
      await this.withNewestTrust((trust) => verifyLogoutResponse(message, trust));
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
    return [...idp.certificates, ...(this.definition.metadataCertificate ?? []), ...ours].map(inUse);
  }

  async examine(): Promise<string[]> {
    await this.certificates({ readOnly: true });
    const idp = await this.validIdp();
    if (idp.wantsSignedRequests && !this.definition.signRequests)
      throw new Refusal('broken', 'The metadata says WantAuthnRequestsSigned, and signRequests is false.');
    const problem = idp.validUntil !== undefined && validityProblem(idp);
    return problem ? [`${problem}. It is used all the same, since requireValidUntil is not set.`] : [];
  }

  async ourMetadata(): Promise<string> {
    return ourMetadata(await this.sp.refresh(), this.definition);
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
    const {
      metadataUrl,
      metadata,
      metadataCertificate: signers,
      entityId,
      binding,
      allowInsecure,
    } = this.definition;
    const xml = metadataUrl ? await this.services.http.document(metadataUrl, allowInsecure) : metadata;
    if (xml !== undefined)
      return this.requireValid(
        await readMetadata({ xml: xml.trimStart(), signers, entityId, binding, allowInsecure }),
      );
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
    const { metadata, callback, logout } = this.addresses;
    return {
      entityId: this.definition.spEntityId ?? metadata,
      callbackUrl: callback,
      logoutUrl: logout,
      keys: await this.services.samlKeys.keysFor(this.name, this.definition),
    };
  }
}
