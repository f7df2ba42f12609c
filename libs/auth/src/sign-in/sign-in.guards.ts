import { createParamDecorator, type ExecutionContext, Injectable } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import type { Request, Response } from 'express';
import { Providers } from '../providers/providers.js';
import { Attempts } from './attempts.js';
import { STRATEGY_NAME } from './provider.strategy.js';
import { type ProviderAttempt, SignIn } from './sign-in.js';

const attempts = new WeakMap<Request, ProviderAttempt>();

function attemptOf(context: ExecutionContext): ProviderAttempt {
  const attempt = attempts.get(context.switchToHttp().getRequest());
  if (!attempt) throw new Error('The route has no sign-in guard.');
  return attempt;
}

/** The attempt that the route's guard has started. */
export const CurrentAttempt = createParamDecorator((_: unknown, context) => attemptOf(context));

/** Runs Passport for the provider that the route names, as an attempt to sign in. */
@Injectable()
abstract class SignInGuard extends AuthGuard(STRATEGY_NAME) {
  constructor(
    private readonly providers: Providers,
    private readonly attempts: Attempts,
    protected readonly signIn: SignIn,
  ) {
    super();
  }

  override async canActivate(context: ExecutionContext): Promise<boolean> {
    const http = context.switchToHttp();
    const request = http.getRequest<Request<{ provider: string }>>();
    const idp = await this.providers.requireForSignIn(request.params.provider);
    const attempt = Object.assign(this.attempts.start(request, http.getResponse<Response>(), idp.name), {
      idp,
    });
    attempts.set(request, attempt);
    return this.attempts.run(attempt, async () => (await super.canActivate(context)) === true);
  }
}

/** Sends the browser to the provider, so the route's handler is never reached. */
export class LoginGuard extends SignInGuard {
  override getAuthenticateOptions(context: ExecutionContext) {
    return this.signIn.begin(attemptOf(context));
  }
}

export class TestLoginGuard extends SignInGuard {
  override getAuthenticateOptions(context: ExecutionContext) {
    return this.signIn.begin(attemptOf(context), true);
  }
}

/** Passes only a verified answer from the provider. */
export class CallbackGuard extends SignInGuard {
  override getAuthenticateOptions(context: ExecutionContext) {
    return this.signIn.resume(attemptOf(context));
  }
}
