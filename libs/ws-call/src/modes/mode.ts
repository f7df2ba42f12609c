import type { EntityManager } from 'typeorm';
import type { Config } from '#config';
import type { JsonObject, ProcedureRunner, Transaction } from '#procedures';
import type { Vault } from '#definitions';
import type { ServiceClients } from '../client/service-clients.js';
import type { JobPlan } from '../definitions/job-plan.js';
import type { Job } from '../definitions/jobs.js';
import type { RunLog } from '../log/run-log.js';
import type { Recordings } from '../recordings/recordings.js';
import type { Lease } from '../runs/lease.js';
import type { RunOutcome } from '../runs/store/leased-run.js';
import type { Backlog } from './engine/backlog.js';

/** A run in the hands of a worker. The worker renews the lease, shows the backlog's progress, and heeds a cancel. */
export interface ActiveRun {
  job: Job;
  plan: JobPlan;
  /** Under the job's own names, with its defaults. */
  parameters: JsonObject;
  lease: Lease;
  backlog: Backlog;
  log: RunLog;
  runner: ProcedureRunner;
  services: ServiceClients;
  /** Set for a run that is being recorded or replayed. */
  recordings: Recordings | undefined;
  vault: Vault;
  /** For statements outside any transaction. */
  manager: EntityManager;
  limits: Config['calling'];
}

/**
 * One way of carrying a job out, from wherever the database says that the run is. It commits its own work, and ends
 * the run with `recordOutcome`. An error fails the run, and a cancellation or a `Postponement` hands it back.
 */
export interface Mode {
  run(): Promise<void>;
}

type Outcome = Omit<RunOutcome, 'progress' | 'takeovers'> & {
  error: string | null;
  answer?: string | undefined;
};

/** Ends a run in the transaction of its last work, if it has any: as failed if the outcome has an error. */
export async function recordOutcome(
  { lease, backlog, log }: ActiveRun,
  transaction: Transaction | undefined,
  { error, forwarding, answer, ...outcome }: Outcome,
): Promise<void> {
  // Whoever sees that the run has ended must find its whole log and trace.
  await log.calls.flush();
  const shown = backlog.progress();
  const progress = JSON.stringify(error === null ? { ...shown, stepsCompleted: shown.stepsTotal } : shown);
  if (error === null) await lease.row.succeed({ ...outcome, progress }, transaction, answer);
  else await lease.row.fail({ ...outcome, error, forwarding, progress }, transaction?.manager);
}
