import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { CONFIG, type Config } from '#config';
import { log } from '#runtime';
import { Definitions } from '#definitions';
import { Callers, networkOf } from '#domain';
import { tooManyRequests } from '../limits/rate-limit.js';
import { acceptsSecret, clientsKind } from './definition.js';

export interface ClientCredentials {
  clientId: string;
  secret: string;
  /** The `Authorization` that holds just these. */
  header?: string;
}

/** A secret that names no client, and the clients whose it may be. */
interface ApiKey {
  among: string[];
  secret: string;
}

const FORGIVEN_AFTER_MS = 60_000;
const TURN_MS = 1000;
const LONGEST_WAIT_MS = 2000;

export function readBasic(authorization: string): ClientCredentials | undefined {
  const encoded = /^Basic +(\S+)$/i.exec(authorization)?.[1];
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

  /** Likewise for each list of clients. */
  private acceptedKeys = new WeakMap<string[], Map<string, string>>();

  constructor(
    private readonly definitions: Definitions,
    private readonly callers: Callers,
    @Inject(CONFIG) private readonly config: Config,
  ) {
    definitions.watch(clientsKind, () => {
      this.accepted.clear();
      this.acceptedKeys = new WeakMap();
    });
  }

  /** The client whose `Authorization` this is, if it has been accepted before and no failures are being counted. */
  remembered(authorization: string): string | undefined {
    return this.failures.size === 0 ? this.accepted.get(authorization) : undefined;
  }

  /** The client's ID if the secret is right. It answers at once unless the sender is being slowed. */
  clientOf(
    request: IncomingMessage,
    credentials: ClientCredentials | ApiKey,
  ): string | undefined | Promise<string | undefined> {
    const failed = this.failures.size > 0 ? this.failures.get(this.keyOf(request, credentials)) : undefined;
    if (!failed || failed.count < this.config.publishing.maxClientFailures)
      return this.check(request, credentials);

    const waitMs = Math.max(0, failed.nextTurnAt - performance.now());
    if (waitMs > LONGEST_WAIT_MS)
      throw tooManyRequests('Too many wrong credentials have come from this address.', waitMs);
    failed.nextTurnAt = performance.now() + waitMs + TURN_MS;
    return sleep(waitMs).then(() => this.check(request, credentials));
  }

  private ownerOf(credentials: ClientCredentials | ApiKey): string | undefined {
    const accepts = (clientId: string) =>
      acceptsSecret(this.definitions.get(clientsKind, clientId), credentials.secret);
    if ('clientId' in credentials) {
      if (!accepts(credentials.clientId)) return undefined;
      if (credentials.header) this.accepted.set(credentials.header, credentials.clientId);
      return credentials.clientId;
    }
    const known = this.acceptedKeys.get(credentials.among) ?? new Map<string, string>();
    if (known.has(credentials.secret)) return known.get(credentials.secret);
    const [owner, another] = credentials.among.filter(accepts);
    if (another)
      log.warn(
        `The clients ${owner ?? ''} and ${another} have the same secret, which as an API key names neither`,
      );
    else if (owner) this.acceptedKeys.set(credentials.among, known.set(credentials.secret, owner));
    return another ? undefined : owner;
  }

  private check(request: IncomingMessage, credentials: ClientCredentials | ApiKey): string | undefined {
    const owner = this.ownerOf(credentials);
    if (owner !== undefined) return owner;

    const key = this.keyOf(request, credentials);
    const failed = this.failures.get(key) ?? { count: 0, nextTurnAt: 0 };
    this.failures.set(key, failed);
    if (++failed.count === this.config.publishing.maxClientFailures)
      log.warn(`Slowing the tries from ${key}`);
    return undefined;
  }

  /** Made-up names share one key, so that they cannot crowd out the others, nor put a mistyped secret in the log. */
  private keyOf(request: IncomingMessage, credentials: ClientCredentials | ApiKey): string {
    const named = ({ clientId }: ClientCredentials) =>
      this.definitions.get(clientsKind, clientId) ? `client ${clientId}` : 'unknown clients';
    const client = 'among' in credentials ? 'API keys' : named(credentials);
    return `${networkOf(this.callers.addressOf(request))} at ${client}`;
  }
}
