import { toJson } from '#procedures';
import { ApiError, HttpResponse } from '#http';
import type { Caller } from '#domain';
import type { Run } from '../runs/entities.js';
import { RunConflict } from '../runs/errors.js';
import { type RunView, viewOf } from '../runs/run-view.js';
import { hasEnded } from '../runs/states.js';
import { isOperator } from './access.js';

/** Keeps every digit of a run's result, which Express's own JSON would not. */
export const exactJson = (body: unknown, status = 200, headers: Record<string, string> = {}) =>
  new HttpResponse(status, toJson(body), {
    'Cache-Control': 'no-store',
    'Content-Type': 'application/json',
    ...headers,
  });

/** A follow-up stores the whole result and the error of the run before it, which its starter may have no right to read. */
export function viewFor(caller: Caller, run: Run): RunView {
  const view = viewOf(run);
  if (run.origin !== 'job' || isOperator(caller)) return view;
  const { PreviousJob, PreviousRunId, PreviousStatus } = view.parameters;
  return { ...view, parameters: { PreviousJob, PreviousRunId, PreviousStatus } };
}

/** For a request that set a run going or stopping: 202 until it has ended. */
export const runResponse = (caller: Caller, run: Run, headers?: Record<string, string>, more?: object) =>
  exactJson({ ...viewFor(caller, run), ...more }, hasEnded(run) ? 200 : 202, headers);

export function asConflict(error: unknown): never {
  throw error instanceof RunConflict ? new ApiError('Conflict', error.message) : error;
}
