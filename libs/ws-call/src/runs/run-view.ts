import { type JsonObject, parseJson } from '#procedures';
import { MASK, Masker } from '#definitions';
import type { Run } from './entities.js';

/** The steps are the procedure's own if it gives any, and otherwise the requests. */
export interface Progress {
  title: string | null;
  text: string | null;
  stepsCompleted: number;
  stepsTotal: number;
  requestsCompleted: number;
  /** Without those that were dropped. */
  requestsTotal: number;
  /** By `ClearQueue`, or by resuming only the failed ones. */
  requestsDropped: number;
}

const NO_PROGRESS: Progress = {
  title: null,
  text: null,
  stepsCompleted: 0,
  stepsTotal: 0,
  requestsCompleted: 0,
  requestsTotal: 0,
  requestsDropped: 0,
};

type StoredProgress = Omit<Progress, 'requestsDropped'> & Partial<Progress> & { retryAtMs?: number };

/** When a request that a worker holds is tried again, if that is still to come. */
export function retryTimeOf({ progress }: Run): Date | undefined {
  const { retryAtMs = 0 } = JSON.parse(progress ?? '{}') as StoredProgress;
  return retryAtMs > Date.now() ? new Date(retryAtMs) : undefined;
}

export function progressOf(run: Run): Progress {
  if (run.progress === null) return NO_PROGRESS;
  const { retryAtMs: _, ...stored } = JSON.parse(run.progress) as StoredProgress;
  // 0.2.0 did not store the number, but left dropped requests out of the total.
  const { requestsDropped = run.status === 'succeeded' ? run.requestCount - stored.requestsTotal : 0 } =
    stored;
  return { ...stored, requestsDropped };
}

export function maskParameters(parameters: JsonObject): JsonObject {
  const masker = new Masker();
  const entries = Object.entries(parameters);
  return Object.fromEntries(entries.map(([name, value]) => [name, masker.isSecretName(name) ? MASK : value]));
}

/** A run as the API and the command show it. Write it with `toJson`, which keeps the result's digits. */
export const viewOf = (run: Run) => ({
  id: run.id,
  job: run.job,
  status: run.status,
  batchId: run.batchId,
  progress: progressOf(run),
  result: run.result === null ? null : parseJson(run.result),
  message: run.message,
  error: run.error,
  parameters: maskParameters(parseJson(run.parameters) as JsonObject),
  origin: run.origin,
  startedBy: run.startedBy,
  ...(run.previousRunId === null ? {} : { previousRunId: run.previousRunId }),
  debug: run.debug,
  cancelRequested: run.cancelRequested,
  createdAt: run.createdAt.toISOString(),
  startedAt: run.startedAt?.toISOString() ?? null,
  ...(run.status === 'queued' && run.delayedUntil ? { delayedUntil: run.delayedUntil.toISOString() } : {}),
  finishedAt: run.finishedAt?.toISOString() ?? null,
});

export type RunView = ReturnType<typeof viewOf>;
