import { Injectable } from '@nestjs/common';
import { log } from '#runtime';
import { Definitions } from '#definitions';
import type { ApiDefinition } from '../../definition/api.js';
import { acceptsSecret, clientsKind } from '../../definition/client.js';
import { PublishedApi } from '../../routing/published-api.js';
import { ClientSecrets } from '../client-secrets.js';
import type { AuthRequest, ClientLookup, Mechanism } from './mechanism.js';

/** The clients who may send a key to an API, and those whose keys have been found right. */
interface KeyHolders {
  clients: string[];
  accepted: Map<string, string>;
}

/** A client's secret alone, in the header that `apiKeyHeader` names. */
@Injectable()
export class ApiKeyMechanism implements Mechanism {
  private holders = new WeakMap<PublishedApi, KeyHolders>();

  constructor(
    private readonly definitions: Definitions,
    private readonly secrets: ClientSecrets,
  ) {
    definitions.watch(clientsKind, () => (this.holders = new WeakMap()));
  }

  headerOf({ apiKeyHeader }: ApiDefinition): string | undefined {
    return apiKeyHeader?.toLowerCase();
  }

  credentialIn(request: AuthRequest): string | undefined {
    const header = this.headerIn(request);
    return header && request.incoming.headers[header]?.toString();
  }

  clientOf(key: string, request: AuthRequest): ClientLookup {
    const header = this.headerIn(request);
    const apis = request.apis.filter(({ definition }) => this.headerOf(definition) === header);
    return this.secrets.throttled(request.incoming, 'API keys', () =>
      this.ownerOf(key, this.holdersIn(apis)),
    );
  }

  securitySchemes({ apiKeyHeader: name }: ApiDefinition): Record<string, object> {
    return name ? { apiKey: { type: 'apiKey', in: 'header', name, description: "A client's secret." } } : {};
  }

  private headerIn({ incoming, apis }: AuthRequest): string | undefined {
    for (const { definition } of apis) {
      const header = this.headerOf(definition);
      if (header && incoming.headers[header] !== undefined) return header;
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
