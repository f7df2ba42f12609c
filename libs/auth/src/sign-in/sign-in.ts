import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { Pages } from '../pages/pages.js';
import {
  addressesFor,
  type Identity,
  type IdentityProvider,
  type Memo,
  type Message,
} from '../providers/identity-provider.js';
import { noSuchSignIn, quote, Refusal } from '../refusal.js';
import { Cookies } from '../sessions/cookies.js';
import { newToken } from '../tokens.js';
import { type Attempt, Attempts } from './attempts.js';
import { safeReturnTo } from './return-to.js';
import { SignInProcedure } from './sign-in-procedure.js';
import { SignInStates } from './sign-in-states.js';

interface Begun {
  /** The mark in a cookie of the browser that began the sign-in. */
  browser: string;
  returnTo?: string;
  isTest?: boolean;
  memo: Memo;
}

const HANDOVER_MS = 60_000;

/** The life of a sign-in through an identity provider. */
@Injectable()
export class SignIn {
  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly states: SignInStates,
    private readonly cookies: Cookies,
    private readonly procedure: SignInProcedure,
    private readonly attempts: Attempts,
    private readonly pages: Pages,
  ) {}

  async begin(attempt: Attempt, provider: IdentityProvider): Promise<void> {
    const { request, response, returnTo, isTest } = attempt;
    const state = newToken();
    const { url, memo } = await provider.begin(state);
    const begun: Begun = { browser: this.cookies.markBrowser(request, response), returnTo, isTest, memo };
    await this.states.put(['begun', provider.name, state], begun, this.config.signIn.timeoutMs);
    response.redirect(url);
  }

  /** The provider's answer. */
  async receive(attempt: Attempt, provider: IdentityProvider, message: Message): Promise<void> {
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

    if (begun && attempt.request.method === 'POST' && !this.cookies.hasMark(attempt.request, begun.browser)) {
      // No SameSite=Lax cookie comes with a POST from another site, but it does with the GET that follows.
      const ticket = newToken();
      await this.states.put(['verified', provider.name, ticket], { begun, identity }, HANDOVER_MS);
      attempt.response.redirect(303, `${addressesFor(this.config, provider.name).callback}?ticket=${ticket}`);
    } else {
      await this.finish(attempt, provider, identity, begun);
    }
  }

  /** The GET that follows a POST from another site. */
  async resume(attempt: Attempt, provider: IdentityProvider, ticket: string): Promise<void> {
    const found = await this.states.take<{ begun: Begun; identity: Identity }>([
      'verified',
      provider.name,
      ticket,
    ]);
    if (!found) throw noSuchSignIn();
    const { begun, identity } = found;
    Object.assign(attempt, { returnTo: begun.returnTo, isTest: begun.isTest, subject: identity.subject });
    await this.finish(attempt, provider, identity, begun);
  }

  private async finish(attempt: Attempt, provider: IdentityProvider, identity: Identity, begun?: Begun) {
    if (begun && !this.cookies.hasMark(attempt.request, begun.browser)) {
      throw new Refusal(
        'stale',
        'The browser lacks the cookie that was set when the sign-in began. It is another browser, blocks ' +
          `cookies, or began at another address than ${this.config.http.publicUrl} (PROCGATE_PUBLIC_URL).`,
      );
    }
    if (attempt.isTest) {
      const preview = await this.procedure.preview(provider, identity, attempt.reference);
      await this.attempts.record(attempt, 'tested');
      this.pages.testResult(attempt, preview);
    } else {
      const { userId, message } = await this.procedure.run(provider, identity, attempt.reference);
      await this.attempts.admit(attempt, userId, identity, message);
    }
  }
}
