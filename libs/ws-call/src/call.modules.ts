import { Module } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { Database, DatabaseModule } from '#database';
import { Vault } from '#definitions';
import { JobStarter, jobTokens } from './api/access.js';
import { Board } from './api/board.js';
import { CallsController } from './api/calls.controller.js';
import { CallsService } from './api/calls.service.js';
import { JobsController } from './api/jobs.controller.js';
import { JobsService } from './api/jobs.service.js';
import { MethodTrial } from './api/method-trial.js';
import { RunsController } from './api/runs.controller.js';
import { RunsService } from './api/runs.service.js';
import { RefreshToken, RefreshTokens } from './client/oauth/refresh-tokens.js';
import { Pacer } from './client/pacer.js';
import { ServiceClients } from './client/service-clients.js';
import { CallLog } from './log/call-log.js';
import { LoggedCall } from './log/logged-call.js';
import { JobTurn, Run, RunAlias, RunJoin, RunRequest, Schedule, TraceEntry } from './runs/entities.js';
import { Overlap } from './runs/overlap.js';
import { RunQueue } from './runs/queue/run-queue.js';
import { Runs } from './runs/runs.js';
import { Scheduler } from './runs/scheduler.js';
import { Dispatcher } from './worker/dispatcher.js';
import { FrozenWorkers } from './worker/frozen-workers.js';
import { Pruner } from './worker/pruner.js';
import { RunFollower } from './worker/run-follower.js';
import { QueueWorker } from './worker/run-processor.js';
import { RunWorker } from './worker/run-worker.js';

/** Runs and their queue, which every role needs. */
@Module({
  imports: [
    DatabaseModule.forFeature([
      Run,
      RunRequest,
      TraceEntry,
      Schedule,
      JobTurn,
      RunJoin,
      RunAlias,
      LoggedCall,
      RefreshToken,
    ]),
  ],
  providers: [
    {
      provide: RunQueue,
      inject: [CONFIG, Database, Vault],
      useFactory: (config: Config, database: Database, vault: Vault) =>
        RunQueue.open(config, database, vault),
    },
    Runs,
    Overlap,
  ],
  exports: [RunQueue, Runs, Overlap],
})
export class RunsModule {}

/** What it takes to work on a run. By itself it takes none from the queue. */
@Module({
  imports: [RunsModule],
  providers: [Pacer, RefreshTokens, ServiceClients, CallLog, RunWorker, RunFollower, Pruner, FrozenWorkers],
  exports: [RunsModule, ServiceClients, RunWorker, Pruner],
})
export class RunWorkModule {}

@Module({ imports: [RunWorkModule], providers: [MethodTrial], exports: [MethodTrial, RunWorkModule] })
export class TrialModule {}

@Module({ imports: [RunWorkModule], providers: [QueueWorker, Dispatcher, Scheduler] })
export class CallWorkerModule {
  constructor(private readonly pruner: Pruner) {}

  onApplicationBootstrap(): void {
    this.pruner.start();
  }
}

@Module({
  imports: [RunsModule],
  controllers: [JobsController, RunsController, CallsController],
  providers: [Board, CallsService, JobsService, JobStarter, jobTokens, RunsService],
})
export class CallWebModule {
  constructor(private readonly board: Board) {}

  /** Nest calls this before it adds its own routes, the last of which answers 404. */
  configure(): void {
    this.board.mount();
  }
}
