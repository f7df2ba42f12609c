import { Module, type Provider } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { CONFIG, type Config } from '#config';
import { RedisClient } from '#runtime';
import { Database, DatabaseModule } from '#database';
import { DefinitionChange, Vault } from '#definitions';
import { Admission } from './auth/admission.js';
import { ClientSecrets } from './auth/client-secrets.js';
import { Clients, MECHANISMS } from './auth/clients.js';
import { COUNTERS, DatabaseCounters, RateWindow, RedisCounters } from './auth/rate-limits/counters.js';
import { RateLimiter } from './auth/rate-limits/rate-limiter.js';
import { Signatures } from './auth/signatures/signatures.js';
import { TokenGrant } from './auth/token-grant.js';
import { TokenController } from './auth/token.controller.js';
import { apisKind } from './describe/apis-kind.js';
import { Operations } from './describe/operations.js';
import { PublishedMethods } from './describe/published-methods.js';
import { CacheGenerationsModule } from './execution/cache/generations.js';
import { ErrorResponder } from './execution/error-responder.js';
import { Executor, WRAPPERS } from './execution/executor.js';
import { IdempotencyKey, IdempotencyKeys } from './execution/idempotency/keys.js';
import { RequestLogModule } from './observability/request-log/request-log.js';
import { RequestObserver } from './observability/request-observer.js';
import { PatternMethods } from './patterns/pattern-methods.js';
import { APIS_KIND, Routes } from './routing/routes.js';
import { PublishedEndpoints } from './transports/endpoints.js';
import { Mcp } from './transports/mcp/mcp.js';
import { ToolCalls } from './transports/mcp/tool-calls.js';
import { ToolNameList, ToolNameStore } from './transports/mcp/tool-name-store.js';
import { MethodLookup } from './transports/method-lookup.js';
import { Feed } from './transports/odata/feed.js';
import { Pipeline } from './transports/pipeline.js';
import { AssetsController } from './transports/rest/assets.controller.js';
import { Directory } from './transports/rest/directory.js';
import { Documentation } from './transports/rest/documentation.js';
import { Rest } from './transports/rest/rest.js';
import { RunStatus } from './transports/rest/run-status.js';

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
      : new DatabaseCounters(database, dataSource, config.pool.waitMs),
};

@Module({
  imports: [
    DatabaseModule.forFeature([RateWindow, IdempotencyKey, ToolNameList, DefinitionChange]),
    CacheGenerationsModule,
    RequestLogModule,
  ],
  controllers: [TokenController, AssetsController],
  providers: [
    { provide: APIS_KIND, useValue: apisKind },
    Routes,
    PatternMethods,
    ...MECHANISMS,
    Clients,
    ClientSecrets,
    TokenGrant,
    counters,
    RateLimiter,
    Signatures,
    Admission,
    ...WRAPPERS,
    IdempotencyKeys,
    Executor,
    ErrorResponder,
    RequestObserver,
    Operations,
    PublishedMethods,
    MethodLookup,
    Pipeline,
    Rest,
    RunStatus,
    Directory,
    Documentation,
    Feed,
    Mcp,
    ToolCalls,
    ToolNameStore,
    PublishedEndpoints,
  ],
  exports: [PublishedMethods, MethodLookup, CacheGenerationsModule, RequestLogModule],
})
export class PublishModule {}
