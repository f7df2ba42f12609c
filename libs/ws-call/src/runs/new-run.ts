import { createHash, randomUUID } from 'node:crypto';
import { currentSpan } from '#runtime';
import { toJson } from '#procedures';
import { type Caller, describeCaller, keyOfCaller, userOf } from '#domain';
import type { Run } from './entities.js';

export interface Start {
  job: string;
  parameters: Record<string, unknown>;
  origin: Run['origin'];
  caller?: Caller;
  /** Starting again with the same key gives the same run. */
  idempotencyKey?: string;
  debug?: boolean;
  /** Whether the starter may be given this run instead of a new one. Any, by default. */
  mayBeGiven?: (run: Run) => boolean;
}

export function newRun({ job, parameters, origin, caller, idempotencyKey, debug = false }: Start) {
  const id = randomUUID();
  const starterKey = caller ? keyOfCaller(caller) : null;
  const { traceparent, tracestate } = currentSpan()?.headers ?? {};
  const scopedKey = JSON.stringify([starterKey, job, idempotencyKey]);
  return {
    id,
    startKey: idempotencyKey === undefined ? id : createHash('sha256').update(scopedKey).digest('hex'),
    job,
    parameters: toJson(parameters),
    origin,
    startedBy: caller ? describeCaller(caller) : null,
    starterKey,
    userId: userOf(caller)?.userId ?? null,
    debug,
    traceParent: traceparent ?? null,
    traceState: tracestate?.slice(0, 512) ?? null,
    status: 'queued',
    cancelRequested: false,
    lease: 0,
    takeovers: 0,
    hasRequests: false,
    requestCount: 0,
    clearedThrough: 0,
  } satisfies Partial<Run>;
}

export type NewRun = ReturnType<typeof newRun>;

/** The same start once more. */
export function rerunOf({ job, parameters, origin, startedBy, starterKey, userId, debug }: Run): NewRun {
  return { ...newRun({ job, parameters: {}, origin, debug }), parameters, startedBy, starterKey, userId };
}
