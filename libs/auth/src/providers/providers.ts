import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config, log, messageOf, repeat, type Repeater } from '#config';
import { Definitions } from '#definitions';
import { OidcProvider } from '../oidc/oidc-provider.js';
import { SamlKeys } from '../saml/saml-keys.js';
import { SamlProvider } from '../saml/saml-provider.js';
import type { CertificateInUse } from './certificates.js';
import { identityProvidersKind, type ProviderDefinition } from './definition.js';
import type { IdentityProvider, ProviderServices } from './identity-provider.js';
import { ProviderHttp } from './provider-http.js';

export interface ProviderStatus {
  name: string;
  protocol: ProviderDefinition['protocol'];
  /** Why nobody can sign in through it, if that is so. */
  problem?: string;
  certificates: CertificateInUse[];
}

/** The identity providers that are defined just now. One that is down holds up nothing else. */
@Injectable()
export class Providers {
  private providers = new Map<string, IdentityProvider>();
  private readonly services: ProviderServices;
  private refresher: Repeater | undefined;

  constructor(
    @Inject(CONFIG) config: Config,
    http: ProviderHttp,
    samlKeys: SamlKeys,
    private readonly definitions: Definitions,
  ) {
    this.services = { config, http, samlKeys };
  }

  onModuleInit(): void {
    this.definitions.watch(identityProvidersKind, (all) => {
      this.providers = new Map(
        [...all].map(([name, definition]) => [name, this.providerFor(name, definition)]),
      );
    });
    this.refresher = repeat(
      'Refreshing identity providers',
      this.services.config.signIn.idp.refreshMs,
      () => {
        // Not awaited, so that a slow provider cannot hold up a shutdown.
        this.all().forEach(refresh);
        return Promise.resolve();
      },
    );
  }

  async beforeApplicationShutdown(): Promise<void> {
    await this.refresher?.stop();
  }

  all(): IdentityProvider[] {
    return [...this.providers.values()];
  }

  find(name: string): IdentityProvider | undefined {
    return this.providers.get(name);
  }

  /** Whether each provider can be used, and when its certificates and ours expire. */
  statuses(): Promise<ProviderStatus[]> {
    return Promise.all(
      this.all().map(async (provider) => {
        const known = { name: provider.name, protocol: provider.definition.protocol };
        try {
          return { ...known, certificates: await provider.certificates() };
        } catch (error) {
          return { ...known, problem: messageOf(error), certificates: [] };
        }
      }),
    );
  }

  private providerFor(name: string, definition: ProviderDefinition): IdentityProvider {
    const known = this.providers.get(name);
    if (known?.definition === definition) return known;
    const provider =
      definition.protocol === 'oidc'
        ? new OidcProvider(name, definition, this.services)
        : new SamlProvider(name, definition, this.services);
    refresh(provider);
    return provider;
  }
}

function refresh(provider: IdentityProvider): void {
  provider.refresh().catch((error: unknown) => {
    log.warn(`The identity provider ${provider.name} could not be loaded: ${messageOf(error)}`);
  });
}
