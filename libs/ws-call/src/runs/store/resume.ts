import { type EntityManager, In, MoreThanOrEqual, Raw } from 'typeorm';
import { isReserved } from '../../recordings/recordings.js';
import { forwardedBy, Run, RunRequest } from '../entities.js';
import { RunConflict } from '../errors.js';
import { RUN_TRANSITIONS } from '../states.js';
import { clearedOrdinals, countOpenRequests } from './queries.js';
import type { RunStore } from './run-store.js';

const ACCEPTED =
  'There is nothing to send again: the service has accepted the request that the procedure objected to. Start a new run.';

/**
 * Makes a failed or cancelled run `queued`, and what failed in it `waiting`. With `dropsWaiting` it drops the requests
 * that are still waiting. Call it in a transaction.
 */
export async function resume(store: RunStore, manager: EntityManager, run: Run, dropsWaiting: boolean) {
  // To drop a sync's next page would have it succeed, and its mark pass the rest of the list.
  const onlyFailed = dropsWaiting && !forwardedBy(run).sync;
  const { dialect } = store.database;
  const { runNumber, status, clearedThrough, lease } = run;
  const objection = await objectionToResuming(manager, run);
  if (objection) throw new RunConflict(objection);
  const { finishedFailed, attempts, mayHaveActed, failure, ...forwarded } = forwardedBy(run);
  const storeFailed = await failedInItsOnlyStore(manager, run);

  const notBeingPruned = Raw((at) => `${at} > ${dialect.fromNow(-store.config.calling.keepRunsMs)}`);
  const { affected } = await manager.update(
    Run,
    { runNumber, lease, status: In(RUN_TRANSITIONS.resume.from), finishedAt: notBeingPruned },
    {
      status: RUN_TRANSITIONS.resume.to,
      cancelRequested: false,
      takeovers: 0,
      clearedThrough: 0,
      spared: null,
      delayedUntil: null,
      dueAt: () => dialect.now,
      forwarding: JSON.stringify(forwarded),
      result: null,
      message: null,
      error: null,
      finishedAt: null,
    },
  );
  if (!affected) {
    throw new RunConflict(
      status === 'failed' || status === 'cancelled'
        ? 'The run has been resumed already, or is older than PROCGATE_RUN_KEEP.'
        : `Only a failed or cancelled run can be resumed; this one's status is ${status}.`,
    );
  }
  // What is dropped is written down, since a request that failed before the queue was cleared is about to be waiting too.
  if (onlyFailed || clearedThrough > 0)
    await manager.update(
      RunRequest,
      { runNumber, state: 'waiting', ...(onlyFailed ? {} : { ordinal: clearedOrdinals(run) }) },
      { state: 'dropped' },
    );
  // Nobody has been told of what a cancelled run left unanswered, so that still goes to StoreError.
  const failed = status === 'failed' ? ['failed', 'unanswered'] : ['failed'];
  await manager.update(
    RunRequest,
    { runNumber, state: In(storeFailed ? [...failed, 'stored'] : failed) },
    { state: 'waiting', error: null, statusCode: null },
  );
}

/** Whether the store call of the run's one request gave an error, and it is safe to send that request again. */
async function failedInItsOnlyStore(manager: EntityManager, run: Run): Promise<boolean> {
  const { error, isRepeatable = false } = forwardedBy(run);
  if (run.status !== 'failed' || run.requestCount !== 1 || error === undefined) return false;
  return (
    isRepeatable ||
    manager.existsBy(RunRequest, { runNumber: run.runNumber, statusCode: MoreThanOrEqual(300) })
  );
}

/** Why resuming could only repeat the run's error, if so: the procedure objects to replies that stay stored. */
export async function objectionToResuming(manager: EntityManager, run: Run): Promise<string | undefined> {
  const { runNumber, status } = run;
  const { finishedFailed, error, wasAccepted } = forwardedBy(run);
  if (isReserved(run) && status !== 'succeeded')
    return 'A run that was recorded or replayed cannot be resumed. Start a new run.';
  if (wasAccepted && status !== 'succeeded') return ACCEPTED;
  if (status !== 'failed' || (!finishedFailed && error !== run.error)) return undefined;
  if ((await countOpenRequests(manager, runNumber)) > 0 || (await failedInItsOnlyStore(manager, run)))
    return undefined;
  if (error !== undefined) return ACCEPTED;
  const errors = await manager.countBy(RunRequest, {
    runNumber,
    state: 'stored',
    statusCode: MoreThanOrEqual(400),
  });
  if (errors === 0) return undefined;
  return `There is nothing to send again: the procedure has stored every reply, ${errors} of them with an error status, and then failed the run. Start a new run.`;
}
