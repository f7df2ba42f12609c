import type { Transaction } from '#procedures';
import type { Job } from '../definitions/jobs.js';
import type { RunLog } from '../log/run-log.js';
import type { Run } from '../runs/entities.js';
import type { Lease } from '../runs/lease.js';
import type { RunOutcome } from '../runs/store/leased-run.js';
import type { Backlog, Postponement } from './engine/backlog.js';

/** A run in the hands of a worker. The worker renews the lease, shows the backlog's progress, and heeds a cancel. */
export interface ActiveRun {
  job: Job;
  lease: Lease;
  backlog: Backlog;
  log: RunLog;
}

/** One way of carrying a job out. A mode is a provider, and injects whatever else it needs. */
export interface Mode {
  /**
   * Goes on from wherever the database says that the run is, and ends it with `recordOutcome` or postpones it. An error
   * fails the run, and a cancellation hands it back. `RequestLoop` does most of this for a mode that sends requests.
   */
  run(run: ActiveRun): Promise<Postponement | undefined>;
}

/** Ends a run in the transaction of its last work: as failed if the outcome has an error. */
export async function recordOutcome(
  { lease, backlog, log }: ActiveRun,
  transaction: Transaction,
  { error, forwarding, ...outcome }: Omit<RunOutcome, 'progress'> & Pick<Run, 'error'>,
): Promise<void> {
  // Whoever sees that the run has ended must find its whole log and trace.
  await log.calls.flush();
  const progress = backlog.progress();
  if (error !== null)
    return lease.row.fail(
      { ...outcome, error, forwarding, progress: JSON.stringify(progress) },
      transaction.manager,
    );
  const complete = JSON.stringify({ ...progress, stepsCompleted: progress.stepsTotal });
  return lease.row.succeed({ ...outcome, progress: complete }, transaction);
}
