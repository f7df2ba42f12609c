import { Injectable } from '@nestjs/common';
import { formatDuration } from '#config';
import { Definitions } from '#definitions';
import { ApiError } from '#http';
import {
  applyTokenRules,
  type Caller,
  Callers,
  claimsOf,
  hasBearer,
  invalidToken,
  isBlank,
  isGranted,
  keyOfCaller,
  missingValueError,
  networkOf,
} from '#domain';
import type { Access } from './apis/access.js';
import { clientsKind } from './clients/definition.js';
import { readBasic } from './clients/secrets.js';
import { type RateLimit, tooManyRequests } from './limits/rate-limit.js';
import { RateLimiter } from './limits/rate-limiter.js';
import type { RequestContext } from './request-context.js';
import { boundValue } from './request/bindings.js';
import { trustsOrigin } from './response/cors.js';
import type { PublishedApi } from './routing/published-api.js';

/** Decides whether a request may go on: who sent it, whether they may call, and whether they have called too often. */
@Injectable()
export class Admission {
  constructor(
    private readonly callers: Callers,
    private readonly definitions: Definitions,
    private readonly limiter: RateLimiter,
  ) {}

  /** `isCounted` is false for a request that only carries others, which are then admitted one by one. */
  async admit(context: RequestContext, api: PublishedApi, access: Access, isCounted = true): Promise<void> {
    let caller = await (access.anonymous
      ? this.identifyIfKnown(context, api, access)
      : this.identify(context, api, access));
    context.caller = caller;
    if (!access.anonymous) {
      if (!caller) throw unauthorized(context, api, access);
      if (access.knownTokens && caller.kind === 'token') {
        const ruled = applyTokenRules(caller, access.knownTokens, context.request);
        caller = context.caller = ruled instanceof Promise ? await ruled : ruled;
      }
    }
    if (access.needs.length > 0) await requireValues(context, access.needs);
    if (!isGranted(caller, access.grantees)) throw new ApiError('Forbidden', 'You may not call this method.');

    if (!isCounted) return;
    const { rateLimit } = api.definition;
    if (rateLimit)
      await this.count(`api ${api.name} ${this.senderOf(context, rateLimit)}`, rateLimit, "This API's");
    const clientLimit =
      caller?.kind === 'client' && this.definitions.get(clientsKind, caller.clientId)?.rateLimit;
    if (clientLimit) await this.count(this.senderOf(context, clientLimit), clientLimit, "This client's");
  }

  private identify(context: RequestContext, { definition: { cors }, apiKey }: PublishedApi, access: Access) {
    return this.callers.identify(context.request, {
      tokens: access.knownTokens,
      apiKey,
      trustsOrigin: cors && ((origin) => trustsOrigin(context, cors.origins, origin)),
    });
  }

  /**
   * Where anyone may call, credentials that are refused only make their sender a stranger. Those that cannot be
   * checked just now are an error, or the caller would take a stranger's answer for their own.
   */
  private async identifyIfKnown(
    context: RequestContext,
    api: PublishedApi,
    access: Access,
  ): Promise<Caller | undefined> {
    const { authorization } = context.request.headers;
    // A login that names no client may be for the procedure to check, and is no failure to be slowed.
    const credentials = readBasic(authorization ?? '');
    try {
      const isForUs = !credentials || this.definitions.get(clientsKind, credentials.clientId);
      const caller = isForUs ? await this.identify(context, api, access) : undefined;
      if (caller) return await applyTokenRules(caller, access.knownTokens ?? [], context.request);
    } catch (error) {
      if (!(error instanceof ApiError && ['Unauthorized', 'Forbidden'].includes(error.code))) throw error;
    }
    const sent = authorization ?? (api.apiKey && context.request.headers[api.apiKey.header]);
    if (sent && this.definitions.unreadable(clientsKind).size > 0)
      throw new ApiError('Unavailable', 'These credentials cannot be checked just now.');
    return undefined;
  }

  private async count(counter: string, limit: RateLimit, whose: string): Promise<void> {
    const waitMs = await this.limiter.take(counter, limit);
    if (waitMs > 0) {
      const rate = `${limit.requests} ${limit.requests === 1 ? 'request' : 'requests'} in ${formatDuration(limit.per)}`;
      throw tooManyRequests(`${whose} limit of ${rate} is reached.`, waitMs);
    }
  }

  private senderOf({ caller, request }: RequestContext, { per }: RateLimit): string {
    if (caller) return keyOfCaller(caller);
    return this.limiter.addresses.nameOf(networkOf(this.callers.addressOf(request)), per);
  }
}

async function requireValues(context: RequestContext, sources: string[]): Promise<void> {
  if (sources.some((source) => source.startsWith('claim'))) context.claims = await claimsOf(context.caller);
  const lacking = sources.find((source) => isBlank(boundValue(source, context)));
  if (lacking !== undefined) throw missingValueError(lacking);
}

/** A Basic challenge makes a browser ask for a login, which is of use only where clients may call. */
function unauthorized(
  { request }: RequestContext,
  { name }: PublishedApi,
  { clients, knownTokens }: Access,
): ApiError {
  if (knownTokens && hasBearer(request)) return invalidToken('The token is not accepted.');
  const [message, challenge] = clients?.length
    ? ['Valid credentials are needed.', `Basic realm="${name}", charset="UTF-8", Bearer realm="${name}"`]
    : [knownTokens ? 'An access token is needed.' : 'Sign in first.', `Bearer realm="${name}"`];
  return new ApiError('Unauthorized', message, { headers: { 'WWW-Authenticate': challenge } });
}
