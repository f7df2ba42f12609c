import { Injectable } from '@nestjs/common';
import { PassportStrategy } from '@nestjs/passport';
import type { Request } from 'express';
import passport from 'passport';
import { unverified } from '../common/refusal.js';
import type { Identity, ProtocolStrategy } from '../protocol/identity-provider.js';

/** Passport has one list of strategies for the whole process, where `saml` and `oidc` may be a host application's. */
export const STRATEGY_NAME = 'procgate';

/** What a guard gives to `ProviderStrategy` as Passport's options: a sign-in that is verified already, or a strategy to run. */
export type StrategyOptions = { verified: object } | StrategyRun;

interface StrategyRun {
  strategy: ProtocolStrategy;
  /** At login, in place of Passport's redirect, which would answer before the sign-in is stored. */
  onRedirect?: (url: string) => Promise<void>;
  /** At the callback. Gives the request's `user`. */
  onIdentity?: (identity: Identity) => Promise<object>;
}

const signsNobodyIn = (reason = 'The message signs nobody in.') => unverified(reason);

/**
 * Passes a request on to the strategy of its provider, as passport-saml's MultiSamlStrategy does for one protocol:
 * providers are defined at run time. It holds nothing, since another Procgate in the process may take over its name.
 */
@Injectable()
export class ProviderStrategy extends PassportStrategy(passport.Strategy, STRATEGY_NAME) {
  override authenticate(request: Request, options: StrategyOptions): void {
    if ('verified' in options) this.success(options.verified);
    else this.run(request, options);
  }

  private run(request: Request, options: StrategyRun): void {
    const [success, error] = [this.success.bind(this), this.error.bind(this)];
    const { strategy, onRedirect = () => Promise.reject(signsNobodyIn()) } = options;
    Object.assign(strategy, {
      redirect: (url: string) => onRedirect(url).catch(error),
      success: (identity: Identity) => this.validate(identity, options).then(success, error),
      fail: (info?: { message?: string }) => error(signsNobodyIn(info?.message)),
      error: (failure: unknown) => error(strategy.toRefusal?.(failure) ?? failure),
    }).authenticate(request, {});
  }

  validate(identity: Identity, { onIdentity }: StrategyRun): Promise<object> {
    return onIdentity ? onIdentity(identity) : Promise.reject(signsNobodyIn());
  }
}
