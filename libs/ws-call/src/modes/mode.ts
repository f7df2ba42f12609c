import type { Config } from '#config';
import type { Procedure } from '#procedures';
import type { Vault } from '#definitions';
import type { ServiceClients } from '../client/service-clients.js';
import type { Job } from '../definitions/jobs.js';
import type { CallLog } from '../log/call-log.js';
import type { Trace } from '../log/trace.js';
import type { LeaseExtension } from '../runs/lease-extension.js';
import type { Lease } from '../runs/lease.js';
import type { Backlog } from './engine/backlog.js';
import type { JobProcedure } from './engine/job-procedure.js';

/** All that the work on one run has to hand. */
export interface Work {
  job: Job;
  lease: Lease;
  extension: LeaseExtension;
  backlog: Backlog;
  procedure: JobProcedure;
  /** Of that procedure, as it was when the worker took the run. */
  signature: Procedure;
  trace: Trace | undefined;
  config: Config;
  vault: Vault;
  services: ServiceClients;
  callLog: CallLog;
}
