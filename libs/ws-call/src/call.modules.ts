import { BullModule } from '@nestjs/bullmq';
import { type DynamicModule, Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CONFIG } from '#config';
import { RedisClient } from '#runtime';
import { Database, DatabaseModule } from '#database';
import { Vault } from '#definitions';
import { LongCalls } from '#domain';
import { JobStarter, jobTokens } from './api/access.js';
import { Board } from './api/board.js';
import { CallsController } from './api/calls.controller.js';
import { CallsService } from './api/calls.service.js';
import { JobMarks } from './api/job-marks.js';
import { JobSummaries } from './api/job-summaries.js';
import { JobsController } from './api/jobs.controller.js';
import { MethodTrial } from './api/method-trial.js';
import { PublishedRuns } from './api/published-runs.js';
import { RunsController } from './api/runs.controller.js';
import { RunsService } from './api/runs.service.js';
import { Lookups } from './client/lookups.js';
import { RefreshToken, RefreshTokens } from './client/oauth/refresh-tokens.js';
import { Pacer } from './client/pacer.js';
import { ServiceClients } from './client/service-clients.js';
import { CallLog } from './log/call-log.js';
import { LoggedCall, TraceEntry } from './log/entities.js';
import { Recordings } from './recordings/recordings.js';
import { Deadlines } from './runs/deadlines.js';
import {
  JobDeadline,
  JobMark,
  JobTurn,
  Run,
  RunAlias,
  RunAnswer,
  RunJoin,
  RunRequest,
  Schedule,
} from './runs/entities.js';
import { Overlap } from './runs/overlap.js';
import { QUEUE_NAME, queueOptions } from './runs/queue/connection.js';
import { RunQueue } from './runs/queue/run-queue.js';
import { Runs } from './runs/runs.js';
import { Scheduler } from './runs/scheduler.js';
import { RunStore } from './runs/store/run-store.js';
import { WaitReasons } from './runs/wait-reasons.js';
import { RunClaimer } from './worker/claim.js';
import { Dispatcher } from './worker/dispatcher.js';
import { FrozenWorkers } from './worker/frozen-workers.js';
import { Pruner, PruningTask } from './worker/pruner.js';
import { RunFollower } from './worker/run-follower.js';
import { runProcessorProvider } from './worker/run-processor.js';
import { RunWorker } from './worker/run-worker.js';

/** Runs and their queue, which every role needs. */
@Module({
  imports: [
    DatabaseModule.forFeature([
      Run,
      RunRequest,
      Schedule,
      JobTurn,
      RunJoin,
      RunAlias,
      RunAnswer,
      JobMark,
      JobDeadline,
      LoggedCall,
      TraceEntry,
      RefreshToken,
    ]),
    BullModule.registerQueueAsync({
      name: QUEUE_NAME,
      inject: [CONFIG, Database, Vault, RedisClient],
      useFactory: queueOptions,
    }),
  ],
  providers: [RunStore, RunQueue, Runs, Overlap],
  exports: [TypeOrmModule, RunStore, RunQueue, Runs, Overlap],
})
export class RunsModule {}

const CLIENT = [Lookups, Pacer, RefreshTokens, ServiceClients];

/** What it takes to work on a run. By itself it takes none from the queue. */
@Module({
  imports: [RunsModule],
  providers: [...CLIENT, CallLog, RunClaimer, RunWorker, RunFollower, Pruner, FrozenWorkers],
  exports: [RunsModule, ServiceClients, RunWorker, Pruner],
})
export class RunWorkModule {}

@Module({})
export class RecordingsModule {
  /** Has the runs that this process works on recorded or replayed. */
  static forRoot(recordings: Recordings): DynamicModule {
    return {
      module: RecordingsModule,
      global: true,
      providers: [{ provide: Recordings, useValue: recordings }],
      exports: [Recordings],
    };
  }
}

@Module({ imports: [RunWorkModule], providers: [MethodTrial], exports: [MethodTrial, RunWorkModule] })
export class TrialModule {}

@Module({
  imports: [RunWorkModule],
  providers: [runProcessorProvider, Dispatcher, Scheduler, Deadlines, PruningTask],
})
export class CallWorkerModule {}

@Module({
  imports: [RunsModule],
  controllers: [JobsController, RunsController, CallsController],
  providers: [
    Board,
    CallsService,
    JobMarks,
    JobStarter,
    JobSummaries,
    jobTokens,
    RunsService,
    WaitReasons,
    { provide: LongCalls, useClass: PublishedRuns },
  ],
})
export class CallWebModule {
  constructor(private readonly board: Board) {}

  /** Nest calls this before it adds its own routes, the last of which answers 404. */
  configure(): void {
    this.board.mount();
  }
}
