// All that the package exports. Its declarations name nothing of the libraries, so they and those of users.ts are the only ones shipped.
import { type DynamicModule, type FactoryProvider, Module, type Provider } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { JobsPageModule } from '#admin';
import { AuthModule } from '#auth';
import { loadConfig } from '#config';
import { CallWebModule, CallWorkerModule } from '#ws-call';
import { PublishModule } from '#ws-publish';
import { type Feature, MountedApplication } from './mounted-application.js';
import { ProcgateUsers } from './users.js';

export {
  CurrentUser,
  type ProcgateAudience,
  ProcgateGuard,
  type ProcgateUser,
  ProcgateUsers,
  SignedIn,
} from './users.js';

export interface ProcgateOptions {
  /** Variables such as `DATABASE_URL`. They win over the process's and over `.env`; an empty one unsets. */
  environment?: Record<string, string | undefined>;
}

export interface ProcgateAsyncOptions
  extends Pick<DynamicModule, 'imports'>, Pick<FactoryProvider<ProcgateOptions>, 'useFactory' | 'inject'> {}

const OPTIONS = Symbol('ProcgateOptions');

/** The database, the definitions and the users, which every feature module needs. Import it once. */
@Module({})
export class ProcgateModule {
  static forRoot(options: ProcgateOptions = {}): DynamicModule {
    return ProcgateModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync({ imports, useFactory, inject }: ProcgateAsyncOptions): DynamicModule {
    return {
      module: ProcgateModule,
      global: true,
      imports,
      providers: [
        { provide: OPTIONS, useFactory, inject },
        {
          provide: MountedApplication,
          inject: [HttpAdapterHost, OPTIONS],
          useFactory: (host: HttpAdapterHost, { environment }: ProcgateOptions) =>
            new MountedApplication(loadConfig({ ...process.env, ...environment }), host),
        },
        {
          provide: ProcgateUsers,
          inject: [MountedApplication],
          useFactory: (mounted: MountedApplication): ProcgateUsers => ({
            userOf: (request) => mounted.userOf(request),
          }),
        },
      ],
      exports: [MountedApplication, ProcgateUsers],
    };
  }
}

const mounting = (feature: Feature): Provider => ({
  provide: Symbol('Feature'),
  inject: [{ token: MountedApplication, optional: true }],
  useFactory(mounted: MountedApplication | undefined) {
    if (!mounted)
      throw new Error("Procgate's feature modules need ProcgateModule.forRoot() among the imports.");
    mounted.add(feature);
    return feature;
  },
});

/** Sign-in and sessions, at `/auth`. */
@Module({ providers: [mounting({ paths: ['/auth'], imports: [AuthModule] })] })
export class ProcgateAuthModule {}

/** Provisioning, at `/scim`. */
@Module({ providers: [mounting({ paths: ['/scim'], imports: [AuthModule] })] })
export class ProcgateScimModule {}

/** Published procedures, at `/ws`, and their clients' tokens, at `/oauth/token`. */
@Module({
  providers: [
    mounting({
      paths: ['/ws', '/oauth/token', '/.well-known/oauth-protected-resource/ws'],
      imports: [PublishModule],
    }),
  ],
})
export class ProcgatePublishModule {}

/** A worker for runs, with `/api/jobs`, `/api/runs`, `/api/calls` and `/queues`. */
@Module({
  providers: [
    mounting({
      paths: ['/api/jobs', '/api/runs', '/api/calls', '/queues'],
      imports: [CallWebModule, CallWorkerModule],
    }),
  ],
})
export class ProcgateCallModule {}

/** The page at `/jobs`, with the sign-in and the routes that it needs. It is apart because a host may have a `/jobs` of its own. */
@Module({
  imports: [ProcgateAuthModule, ProcgateCallModule],
  providers: [mounting({ paths: ['/jobs', '/console/assets'], imports: [JobsPageModule] })],
})
export class ProcgateJobsPageModule {}
