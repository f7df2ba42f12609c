import { Inject, Injectable } from '@nestjs/common';
import type { Request, Response } from 'express';
import { CONFIG, type Config, messageOf } from '#config';
import { log } from '#runtime';
import { ApiError } from '#http';
import { Callers } from '#domain';
import { Refusal, messageWithCauses } from '../common/refusal.js';
import { isToken, newToken } from '../common/tokens.js';
import { Pages } from '../pages/pages.js';
import type { IdentityProvider, Logout, ProviderRedirect } from '../protocol/identity-provider.js';
import { readMessage } from '../providers/provider-routes.js';
import { Providers } from '../providers/providers.js';
import { Sessions } from '../sessions/sessions.js';
import type { EndedSession } from '../storage/session-store.js';
import { SignInStates } from '../storage/sign-in-states.js';

const TICKET_LIFETIME_MS = 60_000;

function asApiError(error: unknown): ApiError {
  const kind = error instanceof Refusal ? error.kind : undefined;
  if (kind === 'tooLarge') return new ApiError('PayloadTooLarge', messageOf(error));
  if (kind === 'unavailable')
    return new ApiError('Unavailable', 'The logout message cannot be checked just now.');
  return new ApiError('InvalidRequestBody', "The logout message is refused. The server's log says why.");
}

/** Signing out, whether the user or the identity provider asks for it. */
@Injectable()
export class SignOut {
  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly callers: Callers,
    private readonly sessions: Sessions,
    private readonly providers: Providers,
    private readonly states: SignInStates,
    private readonly pages: Pages,
  ) {}

  /** Our own session ends first, whatever then happens at the provider. */
  async begin(request: Request, response: Response): Promise<void> {
    if (this.callers.isCrossOrigin(request)) {
      throw new ApiError('Forbidden', 'This request came from another site, and is refused.');
    }
    const redirectTo = await this.nextAddress(await this.sessions.end(request, response));
    response.set('Cache-Control', 'no-store');
    // A script cannot follow a redirect to the provider, so it is told where to send the browser.
    if (request.headers.accept?.includes('text/html')) response.redirect(303, redirectTo);
    else response.status(200).json({ redirectTo });
  }

  /** A script cannot post to the provider as a page does, so it sends the browser here. */
  async leave(ticket: unknown, response: Response): Promise<void> {
    const redirect = isToken(ticket)
      ? await this.states.take<ProviderRedirect>(['leaving', ticket])
      : undefined;
    this.pages.sendToProvider(response, redirect ?? { url: `${this.signedOut}?only=here` }, 303);
  }

  /** SAML's single logout service, and OIDC's logout by either channel. */
  async receive(provider: IdentityProvider, request: Request, response: Response): Promise<void> {
    const { logout, isFramed, answer } = await readMessage(request, response, this.config)
      .then((message) => provider.receiveLogout(message))
      .catch((error: unknown) => {
        log.warn({ provider: provider.name }, `Logout message refused: ${messageWithCauses(error)}`);
        throw asApiError(error);
      });
    const hasEnded = logout ? await this.endForLogout(provider.name, logout) : true;
    response.set('Cache-Control', 'no-store');

    if (answer) this.pages.sendToProvider(response, await answer(hasEnded), 303);
    else if (!isFramed) response.status(200).end();
    else {
      // A link on any site could otherwise sign people out. A frame has the cookie only on our own site.
      if (!logout && request.headers['sec-fetch-dest'] === 'iframe')
        await this.sessions.endIfFrom(provider.name, request, response);
      this.pages.framed(response);
    }
  }

  private async endForLogout(provider: string, logout: Logout): Promise<boolean> {
    // A message that is sent again must not end the sessions that have begun since.
    if (logout.message && (await this.states.isUsed(provider, logout.message))) return true;
    const hasEnded = await this.sessions.endForLogout(provider, logout);
    // The message counts as used only now, so that a failure can be retried.
    if (logout.message && hasEnded) await this.states.markUsed(provider, logout.message);
    if (!hasEnded)
      log.warn({ provider }, 'A logout names an unknown subject, and a session index that many share');
    return hasEnded;
  }

  private async nextAddress(ended: EndedSession): Promise<string> {
    if (!ended) return this.signedOut;
    const provider = await this.providers.find(ended.provider);
    try {
      const redirect = provider?.definition.singleLogout ? await provider.signOut(ended.hint) : undefined;
      if (redirect?.form) {
        const ticket = newToken();
        await this.states.put(['leaving', ticket], redirect, TICKET_LIFETIME_MS);
        return `${this.config.http.basePath}/auth/leave?ticket=${ticket}`;
      }
      if (redirect) return redirect.url;
    } catch (error) {
      log.warn({ provider: ended.provider }, `Signed out here only: ${messageOf(error)}`);
    }
    return `${this.signedOut}?only=here`;
  }

  private get signedOut(): string {
    return `${this.config.http.basePath}/auth/signed-out`;
  }
}
