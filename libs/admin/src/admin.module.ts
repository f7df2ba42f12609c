import { Controller, Get, Inject, Module } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { CONFIG, type Config } from '#config';
import { DatabaseModule } from '#database';
import { AccessChange, Callers, Requires, USER_ENTITIES } from '#domain';
import { AuthModule, ScimResource } from '#auth';
import { FailedRequest, PublishModule } from '#ws-publish';
import { TrialModule } from '#ws-call';
import { AccessController } from './access/access.controller.js';
import { AccessModule } from './access/access.service.js';
import { describeApi } from './api/openapi.js';
import { CertificateMetric } from './certificates/certificate-metric.js';
import { CertificatesModule } from './certificates/certificates.js';
import { consolePages } from './console/console-pages.js';
import { ApisController } from './definitions/apis.controller.js';
import { ApisService } from './definitions/apis.service.js';
import { CacheController } from './definitions/cache.controller.js';
import { ChangePreviews } from './definitions/change-previews.js';
import { ChangesController } from './definitions/changes.controller.js';
import { ClientsController } from './definitions/clients.controller.js';
import { DefinitionCheckerModule } from './definitions/definition-checker.js';
import { DefinitionsController } from './definitions/definitions.controller.js';
import { DefinitionsService } from './definitions/definitions.service.js';
import { ProceduresController } from './definitions/procedures.controller.js';
import { ProceduresService } from './definitions/procedures.service.js';
import { LogsController } from './logs/logs.controller.js';
import { LogsService } from './logs/logs.service.js';
import { ProcedureLogEntry } from './logs/procedure-log-entry.js';
import { RequestsController } from './logs/requests.controller.js';
import { OverviewController } from './overview/overview.controller.js';
import { Search } from './overview/search.js';
import { StatusService } from './overview/status.service.js';
import { AccessChangesController } from './people/access-changes.controller.js';
import { AccessEditor } from './people/access-editor.js';
import { FunctionsController } from './people/functions.controller.js';
import { FunctionsService } from './people/functions.service.js';
import { ProvisioningController } from './people/provisioning.controller.js';
import { ProvisioningService } from './people/provisioning.service.js';
import { RightUses } from './people/right-uses.js';
import { RolesController } from './people/roles.controller.js';
import { RolesService } from './people/roles.service.js';
import { UsersController } from './people/users.controller.js';
import { UsersService } from './people/users.service.js';
import { ServicesController } from './services/services.controller.js';
import { MethodSample, MethodTraffic } from './traffic/method-traffic.js';
import { TrafficHistory, TrafficSample } from './traffic/traffic-history.js';

const CONTROLLERS = [
  OverviewController,
  DefinitionsController,
  ChangesController,
  ClientsController,
  CacheController,
  ProceduresController,
  ServicesController,
  UsersController,
  ProvisioningController,
  RolesController,
  FunctionsController,
  AccessChangesController,
  LogsController,
  RequestsController,
  ApisController,
  AccessController,
];

/** The admin API's OpenAPI description. The build makes the console's types from it too. */
export const describeAdminApi = (config: Config): object => describeApi(CONTROLLERS, config);

@Controller('api/admin')
@Requires('Administer')
class OpenApiController {
  constructor(@Inject(CONFIG) private readonly config: Config) {}

  @Get('openapi.json')
  describe() {
    return describeAdminApi(this.config);
  }
}

@Module({
  imports: [
    AccessModule,
    AuthModule,
    CertificatesModule,
    DefinitionCheckerModule,
    PublishModule,
    TrialModule,
    DatabaseModule.forFeature([ProcedureLogEntry, FailedRequest, TrafficSample, MethodSample]),
    DatabaseModule.forFeature([...USER_ENTITIES, AccessChange, ScimResource]),
  ],
  controllers: [OpenApiController, ...CONTROLLERS],
  providers: [
    ApisService,
    ChangePreviews,
    DefinitionsService,
    FunctionsService,
    LogsService,
    ProceduresService,
    ProvisioningService,
    RolesService,
    StatusService,
    UsersService,
    CertificateMetric,
    MethodTraffic,
    AccessEditor,
    RightUses,
    Search,
    TrafficHistory,
  ],
})
export class AdminModule {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly callers: Callers,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  /** Nest calls this before it adds its own routes, the last of which answers 404. */
  configure(): void {
    this.host.httpAdapter.use(consolePages(this.callers, this.config));
  }
}
