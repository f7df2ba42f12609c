import { Injectable } from '@nestjs/common';
import { ApiError, type Caller, Callers, isInAudience } from '#domain';
import type { Access } from './apis/access.js';
import type { Exchange } from './exchange.js';
import { trustsOrigin } from './response/cors.js';
import type { PublishedApi } from './routing/published-api.js';

/** Decides whether a request may go on: who sent it, and whether they may call. */
@Injectable()
export class Admission {
  constructor(private readonly callers: Callers) {}

  async admit(exchange: Exchange, api: PublishedApi, access: Access): Promise<void> {
    const origins = api.definition.cors?.origins;
    let caller: Caller | undefined;
    try {
      caller = await this.callers.identify(
        exchange.request,
        origins && ((origin) => trustsOrigin(exchange, origins, origin)),
      );
    } catch (error) {
      // Where anyone may call, credentials that cannot be accepted only make their sender a stranger.
      if (!(access.anonymous && error instanceof ApiError)) throw error;
    }
    exchange.caller = caller;

    if (access.anonymous) return;
    if (!caller) throw unauthorized(api, access);
    if (!isInAudience(caller, access)) throw new ApiError('Forbidden', 'You may not call this method.');
  }
}

/** A Basic challenge makes a browser ask for a login, which is of use only where clients may call. */
function unauthorized({ name }: PublishedApi, { clients }: Access): ApiError {
  const [message, challenge] = clients?.length
    ? ['Valid credentials are needed.', `Basic realm="${name}", charset="UTF-8", Bearer realm="${name}"`]
    : ['Sign in first.', `Bearer realm="${name}"`];
  return new ApiError('Unauthorized', message, { headers: { 'WWW-Authenticate': challenge } });
}
