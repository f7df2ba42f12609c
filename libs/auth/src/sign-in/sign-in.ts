import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { Callers } from '#domain';
import { Pages } from '../pages/pages.js';
import {
  addressesFor,
  type Identity,
  type IdentityProvider,
  type Message,
  type ProviderState,
} from '../providers/identity-provider.js';
import { noSuchSignIn, quote, Refusal } from '../refusal.js';
import { Cookies } from '../sessions/cookies.js';
import { newToken } from '../tokens.js';
import type { Attempt } from './attempt.js';
import { Attempts } from './attempts.js';
import { loginHintOf, safeReturnTo } from './return-to.js';
import { SignInProcedure } from './sign-in-procedure.js';
import { SignInStates } from './sign-in-states.js';

interface Begun {
  /** The mark in a cookie of the browser that began the sign-in. */
  browser: string;
  returnTo?: string;
  isTest?: boolean;
  /** It is stored under this name. */
  memo: ProviderState;
}

interface Verified {
  /** Undefined if the provider began the sign-in. */
  begun?: Begun;
  identity: Identity;
}

const HANDOVER_MS = 60_000;

const anotherBrowser = ({ http }: Config) =>
  new Refusal(
    'stale',
    'The browser lacks the cookie that was set when the sign-in began. It is another browser, blocks ' +
      `cookies, or began at another address than ${http.publicUrl} (PROCGATE_PUBLIC_URL).`,
  );

/** The life of a sign-in through an identity provider is `begin`, then `finish`. */
@Injectable()
export class SignIn {
  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly callers: Callers,
    private readonly states: SignInStates,
    private readonly cookies: Cookies,
    private readonly procedure: SignInProcedure,
    private readonly attempts: Attempts,
    private readonly pages: Pages,
  ) {}

  /** Sends the browser to the provider. */
  async begin(attempt: Attempt, provider: IdentityProvider, isTest?: true): Promise<void> {
    const { request, response } = attempt;
    const returnTo = safeReturnTo(request.query.returnTo, this.config.http.publicOrigin);
    Object.assign(attempt, { returnTo, isTest });

    const state = newToken();
    const { redirect, providerState } = await provider.begin(state, loginHintOf(request));
    const begun: Begun = {
      browser: this.cookies.markBrowser(request, response),
      returnTo,
      isTest,
      memo: providerState,
    };
    const key = ['begun', provider.name, state];
    await this.states.putForStranger(
      this.callers.addressOf(request),
      key,
      begun,
      this.config.signIn.timeoutMs,
    );
    this.pages.sendToProvider(response, redirect, 302);
  }

  /** The browser is back from the provider. Any step may throw a `Refusal`. */
  async finish(attempt: Attempt, provider: IdentityProvider, message: Message): Promise<void> {
    const { request, reference } = attempt;
    const { begun, identity } =
      (await this.takeOver(attempt, provider, message)) ?? (await this.verify(attempt, provider, message));

    if (begun && !this.cookies.hasMark(request, begun.browser)) {
      if (request.method !== 'POST') throw anotherBrowser(this.config);
      return this.handOver(attempt, provider, { begun, identity });
    }
    if (attempt.isTest) return this.showTest(attempt, provider, identity);

    const { userId, message: advice } = await this.procedure.run(provider, identity, reference);
    return this.attempts.admit(attempt, userId, identity, advice);
  }

  private async verify(attempt: Attempt, provider: IdentityProvider, message: Message): Promise<Verified> {
    const state = message.fields[provider.stateField] ?? '';
    const begun = await this.states.take<Begun>(['begun', provider.name, state]);
    // In a sign-in that the provider began, the state is the address to go to.
    attempt.returnTo = begun ? begun.returnTo : safeReturnTo(state, this.config.http.publicOrigin);
    attempt.isTest = begun?.isTest;

    const identity = await provider.verify(message, begun?.memo);
    attempt.subject = identity.subject;
    if (identity.message && !(await this.states.isFirstUse(provider.name, identity.message))) {
      throw new Refusal('stale', `The assertion ${quote(identity.message.id)} has been used already.`);
    }
    return { begun, identity };
  }

  /** No SameSite=Lax cookie comes with a POST from another site, but it does with the GET that follows. */
  private async handOver({ response }: Attempt, { name }: IdentityProvider, verified: Required<Verified>) {
    const ticket = newToken();
    await this.states.put(['verified', name, ticket], verified, HANDOVER_MS);
    response.redirect(303, `${addressesFor(this.config, name).callback}?ticket=${ticket}`);
  }

  /** What `handOver` left, if this request is that GET. */
  private async takeOver(
    attempt: Attempt,
    { name }: IdentityProvider,
    { request, fields: { ticket } }: Message,
  ) {
    if (request.method === 'POST' || ticket === undefined) return undefined;
    const verified = await this.states.take<Required<Verified>>(['verified', name, ticket]);
    if (!verified) throw noSuchSignIn();
    const { begun, identity } = verified;
    Object.assign(attempt, { returnTo: begun.returnTo, isTest: begun.isTest, subject: identity.subject });
    return verified;
  }

  private async showTest(attempt: Attempt, provider: IdentityProvider, identity: Identity): Promise<void> {
    const preview = await this.procedure.preview(provider, identity, attempt.reference);
    await this.attempts.record(attempt, 'tested');
    this.pages.testResult(attempt, preview);
  }
}
