import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { CONFIG, type Config } from '#config';
import { log } from '#runtime';
import { Definitions } from '#definitions';
import { Callers, networkOf } from '#domain';
import { acceptsSecret, clientsKind } from '../definition/client.js';
import { tooManyRequests } from '../definition/rate-limit.js';
import type { ClientLookup } from './mechanisms/mechanism.js';

export interface ClientCredentials {
  clientId: string;
  secret: string;
  /** The `Authorization` that holds just these. */
  header?: string;
}

const FORGIVEN_AFTER_MS = 60_000;
const TURN_MS = 1000;
const LONGEST_WAIT_MS = 2000;

export const BASIC = /^Basic +(\S+)$/i;

export function readBasic(authorization: string): ClientCredentials | undefined {
  const encoded = BASIC.exec(authorization)?.[1];
  if (encoded === undefined) return undefined;
  const text = Buffer.from(encoded, 'base64').toString();
  const colon = text.includes(':') ? text.indexOf(':') : text.length;
  return { clientId: text.slice(0, colon), secret: text.slice(colon + 1), header: authorization };
}

/**
 * Checks clients' secrets. After repeated failures, an address gets one try a second at that client. The
 * right secret waits its turn too, or a quick answer would give it away; but it is never locked out.
 */
@Injectable()
export class ClientSecrets {
  private readonly failures = new LRUCache<string, { count: number; nextTurnAt: number }>({
    max: 10_000,
    ttl: FORGIVEN_AFTER_MS,
    ttlAutopurge: true,
  });

  /** Basic headers that were right, each with its client. Even a quick hash would be a twentieth of a request. */
  private readonly accepted = new LRUCache<string, string>({ max: 1000 });

  constructor(
    private readonly definitions: Definitions,
    private readonly callers: Callers,
    @Inject(CONFIG) private readonly config: Config,
  ) {
    definitions.watch(clientsKind, () => this.accepted.clear());
  }

  /** The client whose `Authorization` this is, if it has been accepted before and no failures are being counted. */
  remembered(authorization: string): string | undefined {
    return this.failures.size === 0 ? this.accepted.get(authorization) : undefined;
  }

  /** The client's ID if the secret is right. */
  clientOf(request: IncomingMessage, { clientId, secret, header }: ClientCredentials): ClientLookup {
    const client = () => this.definitions.get(clientsKind, clientId);
    // Made-up names share one count, so that they cannot crowd out the others, nor put a mistyped secret in the log.
    return this.throttled(request, client() ? `client ${clientId}` : 'unknown clients', () => {
      if (!acceptsSecret(client(), secret)) return undefined;
      if (header) this.accepted.set(header, clientId);
      return clientId;
    });
  }

  /** Counts the failures of `findClient` by address and `target`. Answers at once unless the sender is being slowed. */
  throttled(request: IncomingMessage, target: string, findClient: () => string | undefined): ClientLookup {
    const key = () => `${networkOf(this.callers.addressOf(request))} at ${target}`;
    const check = () => {
      const clientId = findClient();
      if (clientId === undefined) this.recordFailure(key());
      return clientId;
    };
    const failed = this.failures.size > 0 ? this.failures.get(key()) : undefined;
    if (!failed || failed.count < this.config.publishing.maxClientFailures) return check();

    const waitMs = Math.max(0, failed.nextTurnAt - performance.now());
    if (waitMs > LONGEST_WAIT_MS)
      throw tooManyRequests('Too many wrong credentials have come from this address.', waitMs);
    failed.nextTurnAt = performance.now() + waitMs + TURN_MS;
    return sleep(waitMs).then(check);
  }

  private recordFailure(key: string): void {
    const failed = this.failures.get(key) ?? { count: 0, nextTurnAt: 0 };
    this.failures.set(key, failed);
    if (++failed.count === this.config.publishing.maxClientFailures)
      log.warn(`Slowing the tries from ${key}`);
  }
}
