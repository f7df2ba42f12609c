import type { IncomingMessage } from 'node:http';
import { Injectable } from '@nestjs/common';
import { log } from '#runtime';
import { Definitions } from '#definitions';
import { type ApiDefinition, takesBearerKeys } from '../../definition/api.js';
import { acceptsSecret, clientsKind } from '../../definition/client.js';
import { PublishedApi } from '../../routing/published-api.js';
import { ClientSecrets } from '../client-secrets.js';
import { isClientToken } from './client-token.js';
import type { AuthRequest, ClientLookup, Mechanism } from './mechanism.js';

/** The clients who may send a key to an API, and those whose keys have been found right. */
interface KeyHolders {
  clients: string[];
  accepted: Map<string, string>;
}

const keyHeaderOf = ({ apiKeyHeader }: ApiDefinition) => apiKeyHeader?.toLowerCase();

/** `Authorization` also carries Basic logins and the tokens of `/oauth/token`, which are left to their mechanisms. */
function keyIn({ headers }: IncomingMessage, header: string): string | undefined {
  if (header !== 'authorization') return headers[header]?.toString();
  const key = /^Bearer +(\S.*)$/i.exec(headers.authorization ?? '')?.[1];
  return key === undefined || isClientToken(key) ? undefined : key;
}

/** A client's secret alone, in the header that `apiKeyHeader` names. In `Authorization` it is a bearer token. */
@Injectable()
export class ApiKeyMechanism implements Mechanism {
  private holders = new WeakMap<PublishedApi, KeyHolders>();

  constructor(
    private readonly definitions: Definitions,
    private readonly secrets: ClientSecrets,
  ) {
    definitions.watch(clientsKind, () => (this.holders = new WeakMap()));
  }

  headerOf(api: ApiDefinition): string | undefined {
    return takesBearerKeys(api) ? undefined : keyHeaderOf(api);
  }

  credentialIn(request: AuthRequest): string | undefined {
    const header = this.headerIn(request);
    return header && keyIn(request.incoming, header);
  }

  clientOf(key: string, request: AuthRequest): ClientLookup {
    const header = this.headerIn(request);
    const apis = request.apis.filter(({ definition }) => keyHeaderOf(definition) === header);
    return this.secrets.slowdown.guard(request.incoming, 'API keys', () =>
      this.ownerOf(key, this.holdersIn(apis)),
    );
  }

  static securitySchemes(api: ApiDefinition): Record<string, object> {
    const [name, description] = [api.apiKeyHeader, "A client's secret."];
    if (takesBearerKeys(api)) return { apiKey: { type: 'http', scheme: 'bearer', description } };
    return name ? { apiKey: { type: 'apiKey', in: 'header', name, description } } : {};
  }

  private headerIn({ incoming, apis }: AuthRequest): string | undefined {
    for (const { definition } of apis) {
      const header = keyHeaderOf(definition);
      if (header && keyIn(incoming, header) !== undefined) return header;
    }
    return undefined;
  }

  /** Keys are cached for one API only: a key that names one client there may name two among several APIs. */
  private holdersIn(apis: PublishedApi[]): KeyHolders {
    const only = apis.length === 1 ? apis[0] : undefined;
    let holders = only && this.holders.get(only);
    if (!holders) {
      const named = apis.flatMap(({ versions }) =>
        [...versions.values()].flatMap(({ callers }) => callers.clients ?? []),
      );
      holders = { clients: [...new Set(named)], accepted: new Map() };
      if (only) this.holders.set(only, holders);
    }
    return holders;
  }

  private ownerOf(key: string, { clients, accepted }: KeyHolders): string | undefined {
    if (accepted.has(key)) return accepted.get(key);
    const [owner, another] = clients.filter((id) =>
      acceptsSecret(this.definitions.get(clientsKind, id), key),
    );
    if (another)
      log.warn(
        `The clients ${owner ?? ''} and ${another} have the same secret, which as an API key names neither`,
      );
    else if (owner) accepted.set(key, owner);
    return another ? undefined : owner;
  }
}
