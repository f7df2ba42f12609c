import { Injectable } from '@nestjs/common';
import { BackgroundTask } from '#runtime';
import { Definitions } from '#definitions';
import { identityProvidersKind } from './definition.js';
import { Providers } from './providers.js';

/** Keeps the providers' metadata fresh in a server. A command lacks this, and reads only the metadata that it needs. */
@Injectable()
export class MetadataRefresh {
  constructor(
    private readonly definitions: Definitions,
    private readonly providers: Providers,
  ) {}

  onModuleInit(): void {
    this.definitions.watch(identityProvidersKind, (defined) => this.providers.refresh('new', defined));
  }

  @BackgroundTask('Refreshing identity providers', ({ signIn }) => signIn.idp.refreshMs)
  refresh(): void {
    this.providers.refresh('all');
  }
}
