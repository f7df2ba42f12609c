import { Controller, Get, Inject, Post, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { CONFIG, type Config } from '#config';
import { ApiError, HttpResponse } from '#http';
import { Requires } from '#domain';
import type { IdentityProvider } from '../providers/identity-provider.js';
import { Provider, readMessage } from '../providers/provider-routes.js';
import { Attempts } from './attempts.js';
import { SignIn } from './sign-in.js';

@Controller('auth/:provider')
export class SignInController {
  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly attempts: Attempts,
    private readonly signIn: SignIn,
  ) {}

  @Get('login')
  login(@Provider() provider: IdentityProvider, @Req() request: Request, @Res() response: Response) {
    return this.attempts.run(request, response, provider.name, (attempt) =>
      this.signIn.begin(attempt, provider),
    );
  }

  /** A sign-in that ends on a page with what the procedure would be given. */
  @Get('test')
  @Requires('Administer')
  test(@Provider() provider: IdentityProvider, @Req() request: Request, @Res() response: Response) {
    return this.attempts.run(request, response, provider.name, (attempt) =>
      this.signIn.begin(attempt, provider, true),
    );
  }

  @Get('callback')
  redirected(@Provider() provider: IdentityProvider, @Req() request: Request, @Res() response: Response) {
    return this.posted(provider, request, response);
  }

  @Post('callback')
  posted(@Provider() provider: IdentityProvider, @Req() request: Request, @Res() response: Response) {
    return this.attempts.run(request, response, provider.name, async (attempt) =>
      this.signIn.finish(attempt, provider, await readMessage(request, response, this.config)),
    );
  }

  @Get('metadata')
  async metadata(@Provider() provider: IdentityProvider) {
    if (!provider.ourMetadata) throw new ApiError('NotFound', 'Only a SAML provider has metadata.');
    return new HttpResponse(200, await provider.ourMetadata(), {
      'Content-Type': 'application/samlmetadata+xml',
    });
  }
}
