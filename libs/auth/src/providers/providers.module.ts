import { Module } from '@nestjs/common';
import { DatabaseModule } from '#database';
import { ProviderHttp } from '../protocol/provider-http.js';
import { SamlKey, SamlKeys } from '../saml/saml-keys.js';
import { Providers } from './providers.js';

/** The identity providers without any route, for the commands too. */
@Module({
  imports: [DatabaseModule.forFeature([SamlKey])],
  providers: [ProviderHttp, Providers, SamlKeys],
  exports: [Providers, SamlKeys],
})
export class ProvidersModule {}
