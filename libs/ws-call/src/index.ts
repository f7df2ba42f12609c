import { type DefinitionKind, credentialsKind } from '#definitions';
import { jobsKind } from './definitions/jobs-kind.js';
import { servicesKind } from './definitions/services.js';

export {
  CallWebModule,
  CallWorkerModule,
  RecordingsModule,
  RunsModule,
  RunWorkModule,
  TrialModule,
} from './call.modules.js';
export type { Traced, TracedTable } from './log/trace.js';
export { Recorder } from './recordings/recorder.js';
export { Replayer } from './recordings/replayer.js';
export type { Run } from './runs/entities.js';
export { RunProcessor } from './worker/run-processor.js';
export { migrateQueue } from './runs/queue/connection.js';
export { RunQueue } from './runs/queue/run-queue.js';
export { RunFollower } from './worker/run-follower.js';
export { type Progress, type RunView, viewOf } from './runs/run-view.js';
export { Runs } from './runs/runs.js';
export { MethodTrial } from './api/method-trial.js';

export const callDefinitionKinds: DefinitionKind[] = [credentialsKind, servicesKind, jobsKind];
export { jobsKind };
export { callerBindings } from './definitions/jobs.js';
export { jobAccess } from './definitions/job-access.js';
export { importDescription } from './import/import-description.js';
