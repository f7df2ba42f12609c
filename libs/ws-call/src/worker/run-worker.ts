import { hostname } from 'node:os';
import { Inject, Injectable, Optional } from '@nestjs/common';
import { Counter } from 'prom-client';
import { type Config, CONFIG, formatDuration, intervals, messageOf, UserError } from '#config';
import { log, repeat, type Span, type SpanStart, traced } from '#runtime';
import { storable } from '#database';
import { ProcedureError, ProcedureRunner, SqlError, TimeoutError } from '#procedures';
import { Definitions, Masker, Vault } from '#definitions';
import { Cancellation } from '../client/cancellation.js';
import { ServiceClients } from '../client/service-clients.js';
import { UnreadableDefinition } from '../definitions/find-definition.js';
import { jobsKind } from '../definitions/jobs-kind.js';
import { CallFailure, RequestError } from '../formats/errors.js';
import { CallLog } from '../log/call-log.js';
import { RunLog } from '../log/run-log.js';
import { Backlog, Postponement } from '../modes/engine/backlog.js';
import type { ActiveRun } from '../modes/mode.js';
import { MODES } from '../modes/registry.js';
import { isAnothersRun, Recordings } from '../recordings/recordings.js';
import { type Forwarded, forwardedBy, type Run } from '../runs/entities.js';
import { RunFailure, RunRefusal } from '../runs/errors.js';
import { LeaseExtension } from '../runs/lease-extension.js';
import { Lease } from '../runs/lease.js';
import { isCancellation } from '../runs/run-cancellation.js';
import { parametersForWork } from '../runs/run-parameters.js';
import { type Progress, progressOf } from '../runs/run-view.js';
import { Runs } from '../runs/runs.js';
import { hasEnded } from '../runs/states.js';
import { RunStore } from '../runs/store/run-store.js';
import { RunClaimer } from './claim.js';

const STOPPING_GRACE_MS = 5000;

const endedRuns = new Counter({
  name: 'procgate_runs_total',
  help: 'Runs that this process has brought to an end.',
  labelNames: ['job_name', 'status'],
});

/** Whoever shows the run while it is worked on. */
export interface Watcher {
  note(line: string): void;
  progress(progress: Progress): void;
}

/** The run as its worker holds it, before its job has been looked up. */
type HeldRun = Pick<ActiveRun, 'lease' | 'backlog' | 'log'>;

/** Takes a run, keeps its lease while the job's mode works, and releases a run that the mode did not end. */
@Injectable()
export class RunWorker {
  private readonly extension = new LeaseExtension();

  constructor(
    private readonly claimer: RunClaimer,
    private readonly store: RunStore,
    private readonly runs: Runs,
    private readonly services: ServiceClients,
    private readonly callLog: CallLog,
    private readonly definitions: Definitions,
    private readonly runner: ProcedureRunner,
    private readonly vault: Vault,
    @Inject(CONFIG) private readonly config: Config,
    @Optional() private readonly recordings?: Recordings,
  ) {}

  /** Works until the run has ended or `stopping` says to hand it back, and gives the run as it then stands. */
  async workOn(id: string, stopping: AbortSignal, watcher?: Watcher): Promise<Run | null> {
    const claimed = await this.claimer.claim(id, stopping, (line) => watcher?.note(line));
    if (!claimed.taken) {
      if (claimed.run) watcher?.progress(progressOf(claimed.run));
      return claimed.run;
    }
    const { run, isTakeover } = claimed;
    await this.hold(run, stopping, watcher, isTakeover);
    return this.readAfterWork(run, watcher);
  }

  /** As `workOn`, for a run that has been claimed already. Says only whether it succeeded, which saves reading it. */
  async workOnClaimed(run: Run, stopping: AbortSignal, watcher: Watcher): Promise<boolean> {
    if (!(await this.hold(run, stopping, watcher)))
      return (await this.readAfterWork(run, watcher))?.status === 'succeeded';
    announceEnd(Object.assign(run, { status: 'succeeded' }), watcher);
    return true;
  }

  /** True if the run is known to have succeeded. */
  private async hold(
    run: Run,
    stopping: AbortSignal,
    watcher?: Watcher,
    isTakeover = false,
  ): Promise<boolean> {
    const runLog = new RunLog(run, this.callLog, watcher);
    const lease = new Lease(run, this.store, this.extension, runLog, this.definitions.get(jobsKind, run.job));
    const held = { lease, backlog: new Backlog(lease), log: runLog };
    if (isTakeover) log.warn({ run: run.id, job: run.job }, 'Taking over a run whose worker is gone');
    runLog.note(`${isTakeover ? 'Taken over' : 'Taken'} by process ${process.pid} on ${hostname()}`);

    const heartbeat = repeat('Renewing the lease on a run', intervals.runHeartbeat, () =>
      renew(held, watcher),
    );
    const graceMs = Math.min(STOPPING_GRACE_MS, this.config.shutdownTimeoutMs / 2);
    const stop = () => lease.cancellation.cancel('workerStopping', graceMs);
    stopping.addEventListener('abort', stop);
    if (stopping.aborted) stop();
    this.extension.leases.add(lease);
    try {
      return await traced(
        () => spanOf(run),
        (span) => this.workAndRelease(held, span),
      );
    } finally {
      stopping.removeEventListener('abort', stop);
      this.extension.leases.delete(lease);
      await heartbeat.stop();
    }
  }

  private async readAfterWork(run: Run, watcher?: Watcher): Promise<Run | null> {
    const after = await this.runs.find(run.id).catch(() => run);
    if (after && hasEnded(after) && after.lease === run.lease + 1) announceEnd(after, watcher);
    return after;
  }

  private async workAndRelease(held: HeldRun, span: Span | undefined): Promise<boolean> {
    const cause = await this.work(held).then(
      () => undefined,
      (error: unknown) => error as Error,
    );
    if (!cause) return held.lease.row.hasSucceeded;
    if (!isHandBack(cause))
      span?.fail(cause instanceof RequestError ? RunFailure.name : cause.constructor.name);
    await release(held, cause).catch(ignoreCancellation);
    return false;
  }

  private async work(held: HeldRun): Promise<void> {
    const { services, recordings, vault, runner } = this;
    const { lease } = held;
    const { run, cancellation } = lease;
    const limits = this.config.calling;
    const isOrphan = isAnothersRun(run, recordings);
    if (isOrphan) held.log.warn(`Cancelled, since its ${run.startedBy ?? 'command'} is gone`);
    if (run.cancelRequested || isOrphan) cancellation.cancel('cancelRequested');
    cancellation.throwIfGivenUp();
    if (run.takeovers > limits.maxTakeovers)
      throw new RunFailure(
        `${run.takeovers} workers in a row vanished while on this run, which is past PROCGATE_MAX_TAKEOVERS.`,
      );
    const job = this.runs.job(run.job);
    // Throws for a service that has become unreadable, which the plan would take for one that is gone.
    if (job.method !== undefined) services.get(job.service ?? '');
    const plan = await lease.retryOnOutage(() => this.runs.plan(job));
    const parameters = parametersForWork(plan, run);
    const { manager } = this.store;
    const mode = new MODES[job.mode]({
      ...held,
      job,
      plan,
      parameters,
      runner,
      services,
      recordings,
      vault,
      manager,
      limits,
    });
    if (run.debug) {
      const masker = job.service === undefined ? new Masker() : services.get(job.service).newMasker();
      await lease.retryOnOutage(() => held.log.startTrace(masker, limits.maxTraceEntries));
    }
    await mode.run();
  }
}

/** Renews the lease, shows progress, and learns of a cancel or a takeover. */
async function renew({ lease, backlog }: HeldRun, watcher?: Watcher): Promise<void> {
  const [progress, report] = [backlog.progress(), backlog.report()];
  await lease.renew(report).catch(ignoreCancellation);
  if (report.progress !== lease.run.progress) watcher?.progress(progress);
  lease.run.progress = report.progress;
}

/** Records why the work stopped short of the run's end. */
async function release(held: HeldRun, cause: unknown): Promise<void> {
  const { lease, backlog } = held;
  const { row, cancellation } = lease;
  if (cancellation.reason === 'leaseLost') {
    held.log.note('Another worker has the run now');
    return;
  }
  await held.log.calls.flush();
  const isCancelled = () => cancellation.reason === 'cancelRequested';
  if (!isHandBack(cause)) {
    const error = storable(explain(cause));
    const failure = lease.run.publishedAs === null ? undefined : failureOf(cause);
    const forwarding = failure && { forwarding: JSON.stringify({ ...forwardedBy(lease.run), failure }) };
    return lease.writeOnce(() => row.fail({ ...backlog.report(), error, ...forwarding }));
  }
  if (!isCancelled()) {
    const wait = noteHandBack(held, cause);
    await lease.writeOnce(() => row.handBack(backlog.report(), wait));
  }
  // A hand-back that meets a cancel changes nothing, and learns of it.
  if (isCancelled()) await lease.writeOnce(() => row.cancel(backlog.report()));
}

/** Says why a run is handed back, and gives how long it is to wait. */
function noteHandBack(held: HeldRun, cause: unknown) {
  if (cause instanceof UnreadableDefinition) {
    held.log.warn(`Handed back for another worker: ${cause.message}`);
    return { waitMs: intervals.unreadableWait };
  }
  if (cause instanceof Postponement && held.lease.cancellation.reason !== 'cancelRequested') {
    const { waitMs } = cause;
    held.log.note(
      `Handed back for ${formatDuration(Math.ceil(waitMs / 1000) * 1000)}, until a request is due`,
    );
    return { waitMs, isPostponed: true };
  }
  held.log.note('Handed back, because this worker is stopping');
  return {};
}

function announceEnd(run: Run, watcher?: Watcher): void {
  const { id, job, status, error } = run;
  endedRuns.inc({ job_name: job, status });
  if (!watcher) return;
  watcher.progress(progressOf(run));
  watcher.note(`The run ${status === 'cancelled' ? 'was cancelled' : status}${error ? `: ${error}` : ''}`);
  log[error ? 'warn' : 'info']({ run: id, job, status, error: error ?? undefined }, 'A run ended');
}

/** The work stopped through no fault of the run's. */
const isHandBack = (cause: unknown) =>
  isCancellation(cause) || cause instanceof Postponement || cause instanceof UnreadableDefinition;

/** A run has a span for each time that a worker holds it. */
const spanOf = ({ id, job, traceParent, traceState }: Run): SpanStart => ({
  name: `process ${job}`,
  kind: 'consumer',
  remoteParent: { traceparent: traceParent ?? undefined, tracestate: traceState ?? undefined },
  attributes: {
    'messaging.system': 'bullmq',
    'messaging.operation.name': 'process',
    'messaging.operation.type': 'process',
    'messaging.destination.name': job,
    'messaging.message.id': id,
  },
});

function ignoreCancellation(error: unknown): void {
  if (!(error instanceof Cancellation)) throw error;
}

function explain(error: unknown): string {
  if (error instanceof SqlError && error.failure.endedTransaction)
    return `${error.message} A procedure that commits or rolls back by itself needs atomic: false on its job.`;
  if (!(error instanceof UserError || error instanceof ProcedureError || error instanceof CallFailure))
    log.error({ err: error }, 'A run broke');
  return messageOf(error);
}

function failureOf(error: unknown): Forwarded['failure'] {
  if (error instanceof RunRefusal) return { raised: [{ code: '', message: error.message, isOwn: true }] };
  if (error instanceof TimeoutError) return { isTimeout: true };
  return error instanceof SqlError ? { raised: error.failure.raised } : undefined;
}
