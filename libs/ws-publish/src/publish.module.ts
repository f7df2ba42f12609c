import { Module, type Provider } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { CONFIG, type Config } from '#config';
import { RedisClient } from '#runtime';
import { Database, DatabaseModule } from '#database';
import { Vault } from '#definitions';
import { Admission } from './admission.js';
import { CacheGenerationsModule } from './cache/generations.js';
import { ResponseCache } from './cache/response-cache.js';
import { ClientCertificates } from './clients/certificates.js';
import { Clients } from './clients/clients.js';
import { ClientSecrets } from './clients/secrets.js';
import { TokenGrant } from './clients/token-grant.js';
import { TokenController } from './clients/token.controller.js';
import { ClientTokens } from './clients/tokens.js';
import { Directory } from './directory.js';
import { PublishedEndpoints } from './endpoints.js';
import { Idempotency } from './idempotency/idempotency.js';
import { IdempotencyKey, IdempotencyKeys } from './idempotency/keys.js';
import { COUNTERS, DatabaseCounters, RateWindow, RedisCounters } from './limits/counters.js';
import { RateLimiter } from './limits/rate-limiter.js';
import { Mcp } from './mcp/mcp.js';
import { ToolNameList, ToolNameStore } from './mcp/tool-name-store.js';
import { Toolbox } from './mcp/toolbox.js';
import { MethodRunner } from './method-runner.js';
import { AssetsController } from './openapi/assets.controller.js';
import { Documentation } from './openapi/documentation.js';
import { Operations } from './openapi/operations.js';
import { RequestLogModule } from './request-log/request-log.js';
import { Refusals } from './response/refusals.js';
import { Routines } from './routines/routines.js';
import { Survey } from './routines/survey.js';
import { Routes } from './routing/routes.js';

const counters: Provider = {
  provide: COUNTERS,
  inject: [CONFIG, RedisClient, Vault, Database, DataSource],
  useFactory: (
    config: Config,
    redis: RedisClient,
    vault: Vault,
    database: Database,
    dataSource: DataSource,
  ) =>
    redis.isConfigured
      ? new RedisCounters(redis, vault.keyFor('rate limit names').toString('hex', 0, 6), config.pool.waitMs)
      : new DatabaseCounters(database, dataSource),
};

@Module({
  imports: [
    DatabaseModule.forFeature([RateWindow, IdempotencyKey, ToolNameList]),
    CacheGenerationsModule,
    RequestLogModule,
  ],
  controllers: [TokenController, AssetsController],
  providers: [
    PublishedEndpoints,
    Routes,
    Routines,
    Directory,
    Admission,
    MethodRunner,
    Refusals,
    Documentation,
    Operations,
    Mcp,
    Toolbox,
    ToolNameStore,
    ResponseCache,
    Idempotency,
    IdempotencyKeys,
    Clients,
    ClientSecrets,
    ClientTokens,
    TokenGrant,
    ClientCertificates,
    RateLimiter,
    counters,
    Survey,
  ],
  exports: [Survey, CacheGenerationsModule, RequestLogModule],
})
export class PublishModule {}
