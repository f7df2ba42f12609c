import type { DefinitionKind } from '#definitions';
import { credentialsKind } from './definitions/credentials.js';
import { jobsKind } from './definitions/jobs.js';
import { servicesKind } from './definitions/services.js';

export { CallWebModule, CallWorkerModule, RunsModule, RunWorkModule, TrialModule } from './call.modules.js';
export type { Traced, TracedTable } from './log/trace.js';
export { QueueWorker } from './queue/queue-worker.js';
export { RunQueue } from './queue/run-queue.js';
export { RunFollower } from './runs/run-follower.js';
export { type Progress, type RunView, viewOf } from './runs/run-view.js';
export { Runs } from './runs/runs.js';
export { MethodTrial } from './services/trial.js';
export { servicesKind };

export const callDefinitionKinds: DefinitionKind[] = [credentialsKind, servicesKind, jobsKind];
export { jobsKind };
export { jobAccess } from './definitions/job-access.js';
export { method as methodSchema } from './definitions/methods.js';
export { surveyWsdl } from './soap/survey.js';
export { toHttpUrl } from './definitions/services.js';
