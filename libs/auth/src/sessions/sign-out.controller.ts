import { Controller, Get, Inject, Post, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { CONFIG, type Config, log, messageOf } from '#config';
import { ApiError, Callers } from '#domain';
import type { IdentityProvider, Memo } from '../providers/identity-provider.js';
import { Provider, readMessage } from '../providers/provider-routes.js';
import { Providers } from '../providers/providers.js';
import { Refusal, withCauses } from '../refusal.js';
import { SignInStates } from '../sign-in/sign-in-states.js';
import { Sessions } from './sessions.js';

function asApiError(error: unknown): ApiError {
  const kind = error instanceof Refusal ? error.kind : undefined;
  if (kind === 'tooLarge') return new ApiError('PayloadTooLarge', messageOf(error));
  if (kind === 'unavailable')
    return new ApiError('Unavailable', 'The logout message cannot be checked just now.');
  return new ApiError('InvalidRequestBody', "The logout message is refused. The server's log says why.");
}

@Controller('auth')
export class SignOutController {
  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly callers: Callers,
    private readonly sessions: Sessions,
    private readonly providers: Providers,
    private readonly states: SignInStates,
  ) {}

  /** Our own session ends first, whatever then happens at the provider. */
  @Post('logout')
  async logout(@Req() request: Request, @Res() response: Response): Promise<void> {
    if (this.callers.isCrossOrigin(request)) {
      throw new ApiError('Forbidden', 'This request came from another site, and is refused.');
    }
    const redirectTo = await this.nextAddress(await this.sessions.end(request, response));
    response.set('Cache-Control', 'no-store');
    // A script cannot follow a redirect to the provider, so it is told where to send the browser.
    if (request.headers.accept?.includes('text/html')) response.redirect(303, redirectTo);
    else response.status(200).json({ redirectTo });
  }

  /** SAML's single logout service, and OIDC's back-channel logout. */
  @Post(':provider/logout')
  async posted(
    @Provider() provider: IdentityProvider,
    @Req() request: Request,
    @Res() response: Response,
  ): Promise<void> {
    const { logout, redirectTo } = await readMessage(request, response, this.config)
      .then((message) => provider.receiveLogout(message))
      .catch((error: unknown) => {
        log.warn({ provider: provider.name }, `Logout message refused: ${withCauses(error)}`);
        throw asApiError(error);
      });
    // A message that is sent again must not end the sessions that have begun since.
    if (logout) {
      await this.states.unlessUsed(provider.name, logout.message, () =>
        this.sessions.endNamed(provider.name, logout),
      );
    }
    response.set('Cache-Control', 'no-store');
    if (redirectTo) response.redirect(303, redirectTo);
    else response.status(200).end();
  }

  @Get(':provider/logout')
  redirected(
    @Provider() provider: IdentityProvider,
    @Req() request: Request,
    @Res() response: Response,
  ): Promise<void> {
    return this.posted(provider, request, response);
  }

  private async nextAddress(ended: { provider: string; hint: Memo } | undefined): Promise<string> {
    const signedOut = `${this.config.http.basePath}/auth/signed-out`;
    if (!ended) return signedOut;
    const provider = await this.providers.find(ended.provider);
    try {
      const url = provider?.definition.singleLogout ? await provider.logoutUrl(ended.hint) : undefined;
      if (url) return url;
    } catch (error) {
      log.warn({ provider: ended.provider }, `Signed out here only: ${messageOf(error)}`);
    }
    return `${signedOut}?only=here`;
  }
}
