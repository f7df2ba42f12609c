import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { Definitions } from '#definitions';
import { findDefinition } from '../definitions/find-definition.js';
import { type Service, servicesKind } from '../definitions/services.js';
import { RequestError } from '../formats/errors.js';
import { Lookups } from './lookups.js';
import { RefreshTokens } from './oauth/refresh-tokens.js';
import { Pacer } from './pacer.js';
import { ServiceClient } from './service-client.js';

/** A client for each service, kept with its connections, tokens and WSDL until its definition changes. */
@Injectable()
export class ServiceClients {
  private readonly clients = new WeakMap<Service, ServiceClient>();
  private readonly latest = new Map<string, ServiceClient>();

  constructor(
    private readonly definitions: Definitions,
    private readonly lookups: Lookups,
    private readonly pacer: Pacer,
    private readonly refreshTokens: RefreshTokens,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  get(name: string): ServiceClient {
    const service = findDefinition(this.definitions, servicesKind, name);
    if (!service) throw new RequestError(`There is no service named ${name}.`);
    const client =
      this.clients.get(service) ??
      new ServiceClient(name, service, this.lookups, this.pacer, this.refreshTokens, this.config);
    this.clients.set(service, client);
    this.latest.set(name, client);
    return client;
  }

  /** As `get`, but the last readable version will do: a reply that has come must be stored with the requests that it adds. */
  lastRead(name: string): ServiceClient {
    return (
      (this.definitions.unreadable(servicesKind).has(name) ? this.latest.get(name) : undefined) ??
      this.get(name)
    );
  }
}
