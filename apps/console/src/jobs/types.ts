import type { List } from '../api/types.js';
import type { ValueType } from '../parts/values/types.js';

export interface JobParameter {
  name: string;
  label: string;
  description: string | null;
  required: boolean;
  nullable: boolean;
  default: string | number | boolean | null;
  procedureDefault: string | null;
  /** As SQL has it. */
  type: string | null;
  valueType: ValueType;
}

/** What anyone who may start a job is told of it. */
export interface StartableJob {
  name: string;
  description: string | null;
  parameters: JobParameter[];
}

/** What an operator is told. */
export interface Job extends StartableJob {
  mode: string;
  service: string | null;
  method: string | null;
  procedure: string | null;
  concurrency: number;
  overlap: 'allow' | 'queue' | 'skip';
  atOnce: number | null;
  since: { column: string; initial: string | null; lookBackMs: number | null } | null;
  onSuccess: string[];
  onFailure: string[];
  expectSuccessWithinMs: number | null;
  schedule: { cron: string; timeZone: string; nextAt: string } | null;
  problem: string | null;
}

export type QueueObstacle = 'queueDown' | 'pausedQueue' | 'noWorker' | 'queueLimit';

export interface BriefRun {
  id: string;
  status: 'queued' | 'running' | 'succeeded' | 'failed' | 'cancelled';
  error: string | null;
  createdAt: string;
}

export interface Run extends BriefRun {
  job: string;
  batchId: string | null;
  progress: {
    title: string | null;
    text: string | null;
    stepsCompleted: number;
    stepsTotal: number;
    requestsCompleted: number;
    requestsTotal: number;
    requestsDropped: number;
  };
  result: unknown;
  message: string | null;
  parameters: Record<string, unknown>;
  origin: string;
  startedBy: string | null;
  previousRunId?: string;
  debug: boolean;
  cancelRequested: boolean;
  waitingFor?: QueueObstacle | 'delay' | 'retry' | 'overlap' | 'atOnce' | 'takeover' | 'worker';
  delayedUntil?: string;
  retryAt?: string;
  /** In the answer to a start, which has then made no run of its own. */
  joined?: true;
  startedAt: string | null;
  finishedAt: string | null;
}

export interface JobSummary {
  job: string;
  latest: BriefRun | null;
  /** The latest run that succeeded or failed, if it failed. */
  failed: BriefRun | null;
  overdueSince: string | null;
}

export interface Summary extends List<JobSummary> {
  queue: QueueObstacle | null;
}

/** The pages around the parts that the console and /jobs share. */
export interface Viewer {
  /** Even an operator is shown only their own runs. */
  isOwnOnly: boolean;
  runHref: (id: string) => string;
}
