import { hostname } from 'node:os';
import { Inject, Injectable } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { type Config, CONFIG, formatDuration, messageOf, UserError } from '#config';
import { log, repeat, type SpanStart, traced } from '#runtime';
import { Database, storable } from '#database';
import {
  CancelledError,
  Catalog,
  type JsonObject,
  parseJson,
  ProcedureError,
  ProcedureRunner,
  SqlError,
} from '#procedures';
import { Definitions, Vault } from '#definitions';
import { ServiceClients } from '../client/service-clients.js';
import { Interrupted, Postponed, RunFailure, UnreadableDefinition } from '../formats/errors.js';
import { CallLog } from '../log/call-log.js';
import { countRun } from '../log/metrics.js';
import { Trace } from '../log/trace.js';
import { Batch } from '../modes/action/action-run.js';
import { Backlog } from '../modes/engine/backlog.js';
import { Delays } from '../modes/engine/delays.js';
import { JobProcedure } from '../modes/engine/job-procedure.js';
import { hasEnded, type Run } from '../runs/entities.js';
import { LeaseExtension } from '../runs/lease-extension.js';
import { type Ending, Lease, type LeaseTools } from '../runs/lease.js';
import { Overlap } from '../runs/overlap.js';
import { completeParameters, toInputs } from '../runs/parameters.js';
import { type Progress, progressOf } from '../runs/run-view.js';
import { Runs } from '../runs/runs.js';
import { claim } from './claim.js';

const HEARTBEAT_MS = 400;
const STOPPING_GRACE_MS = 5000;
/** Before a run that needs a definition which this instance cannot read is offered to the workers again. */
const UNREADABLE_WAIT_MS = 2000;

/** Whoever shows the run while it is worked on. */
export interface Watcher {
  note(line: string): void;
  progress(progress: Progress): void;
}

/** Takes a run, keeps hold of it while its `Batch` works, and records how that ended. */
@Injectable()
export class RunWorker {
  private readonly tools: LeaseTools;

  constructor(
    dataSource: DataSource,
    database: Database,
    @Inject(CONFIG) private readonly config: Config,
    private readonly definitions: Definitions,
    private readonly catalog: Catalog,
    private readonly runner: ProcedureRunner,
    private readonly vault: Vault,
    private readonly runs: Runs,
    private readonly overlap: Overlap,
    private readonly services: ServiceClients,
    private readonly callLog: CallLog,
  ) {
    this.tools = { dataSource, database, config, extension: new LeaseExtension() };
  }

  /** Works until the run has ended or `stopping` says to hand it back, and gives the run as it then stands. */
  async workOn(id: string, stopping: AbortSignal, watcher?: Watcher): Promise<Run | null> {
    const claimed = await claim(id, this.tools, (run) => this.mayWork(run, watcher), stopping);
    if (!claimed.taken) {
      if (claimed.run) watcher?.progress(progressOf(claimed.run));
      return claimed.run;
    }
    const { run, isTakeover } = claimed;
    const lease = new Lease(run, this.tools, (line) => {
      watcher?.note(line);
      log.debug({ run: id, job: run.job }, line);
    });
    if (isTakeover) log.warn({ run: id, job: run.job }, 'Taking over a run whose worker is gone');
    lease.note(`${isTakeover ? 'Taken over' : 'Taken'} by process ${process.pid} on ${hostname()}`);

    const backlog = new Backlog(lease, new Delays(lease));
    const heartbeat = repeat('Renewing the lease on a run', HEARTBEAT_MS, () =>
      this.beat(lease, backlog, watcher),
    );
    const stop = () =>
      lease.interrupt('stopping', Math.min(STOPPING_GRACE_MS, this.config.shutdownTimeoutMs / 2));
    stopping.addEventListener('abort', stop);
    if (stopping.aborted) stop();
    this.tools.extension.leases.add(lease);
    try {
      await traced(
        () => spanOf(run),
        (span) =>
          this.work(lease, backlog).catch((error: unknown) => {
            if (!isHandBack(error)) span?.fail((error as Error).constructor.name);
            return this.end(lease, backlog, error);
          }),
      );
    } finally {
      stopping.removeEventListener('abort', stop);
      this.tools.extension.leases.delete(lease);
      await heartbeat.stop();
    }

    const after = await this.runs.find(id).catch(() => run);
    if (after && hasEnded(after) && after.lease === run.lease + 1) this.announce(after, watcher);
    return after;
  }

  /** Whether this instance can read the run's job and service, and it is the run's turn. */
  private async mayWork(run: Run, watcher?: Watcher): Promise<boolean> {
    // Before the turn is taken, since a job that has just been applied may say `overlap`.
    await this.definitions.refresh();
    if (run.cancelRequested) return true;
    try {
      this.services.get(this.runs.job(run.job).service);
    } catch (error) {
      if (error instanceof UnreadableDefinition) {
        watcher?.note(`Left for another worker: ${error.message}`);
        return false;
      }
      // What is gone fails the run, once it has been taken.
      if (!(error instanceof UserError)) throw error;
    }
    if (!(await this.overlap.takeTurn(run))) return false;
    if (!run.startedAt) await this.overlap.settleJoins(run);
    return true;
  }

  private async work(lease: Lease, backlog: Backlog): Promise<void> {
    const { run } = lease;
    const { maxTakeovers } = this.config.calling;
    if (run.cancelRequested) lease.interrupt('cancelled');
    if (lease.interruption) throw new Interrupted();
    if (run.takeovers > maxTakeovers) {
      throw new RunFailure(
        `${run.takeovers} workers in a row vanished while on this run, which is past PROCGATE_MAX_TAKEOVERS.`,
      );
    }
    const job = this.runs.job(run.job);
    const signature = await lease.retryOnOutage(() => this.catalog.describe(job.procedure));
    // A run from SQL has had its parameters checked by nobody yet.
    const inputs = toInputs(job, signature, completeParameters(job, parseJson(run.parameters) as JsonObject));

    const trace = run.debug
      ? await lease.retryOnOutage(() =>
          Trace.open(run, this.callLog, this.services.get(job.service).newMasker(), this.tools),
        )
      : undefined;
    lease.onWarning = (line) => trace?.note(line);
    const procedure = new JobProcedure(
      job,
      inputs,
      lease,
      this.runner,
      trace,
      this.config.calling.maxRunRequests,
    );
    const { config, vault, services, callLog } = this;
    const { extension } = this.tools;
    await new Batch({
      job,
      lease,
      extension,
      backlog,
      procedure,
      signature,
      trace,
      config,
      vault,
      services,
      callLog,
    }).run();
  }

  /** Renews the lease, shows progress, and learns of a cancel or a takeover. */
  private async beat(lease: Lease, backlog: Backlog, watcher?: Watcher): Promise<void> {
    const progress = backlog.progress();
    const changes = standingOf(backlog);
    await lease.renew(changes).catch(unlessInterrupted);
    if (changes.progress !== lease.run.progress) watcher?.progress(progress);
    lease.run.progress = changes.progress;
  }

  /** Records why the work stopped short of `Finished`. */
  private async end(lease: Lease, backlog: Backlog, error: unknown): Promise<void> {
    if (lease.interruption === 'lost') {
      lease.note('Another worker has the run now');
      return;
    }
    await this.callLog.flush();
    const release = (ending: Ending<'queued' | 'failed' | 'cancelled'>) =>
      lease.once(() => lease.release(lease.manager, { ...ending, ...standingOf(backlog) }));
    const isCancelled = () => lease.interruption === 'cancelled';
    try {
      if (!isHandBack(error)) await release({ status: 'failed', error: storable(explain(error)) });
      else {
        if (!isCancelled()) await release(this.handingBack(lease, error));
        // A hand-back that meets a cancel changes nothing, and learns of it.
        if (isCancelled()) await release({ status: 'cancelled' });
      }
    } catch (failure) {
      unlessInterrupted(failure);
    }
  }

  private handingBack(lease: Lease, error: unknown): Ending<'queued'> {
    const { dialect } = this.tools.database;
    if (error instanceof UnreadableDefinition) {
      lease.warn(`Handed back for another worker: ${error.message}`);
      return { status: 'queued', dueAt: () => dialect.fromNow(UNREADABLE_WAIT_MS) };
    }
    if (error instanceof Postponed && !lease.interruption) {
      const until = () => dialect.fromNow(error.waitMs);
      lease.note(
        `Handed back for ${formatDuration(Math.ceil(error.waitMs / 1000) * 1000)}, until a delayed request is due`,
      );
      return { status: 'queued', delayedUntil: until, dueAt: until };
    }
    lease.note('Handed back, because this worker is stopping');
    return { status: 'queued' };
  }

  private announce(run: Run, watcher?: Watcher): void {
    const { id, job, status, error } = run;
    countRun(run);
    watcher?.progress(progressOf(run));
    watcher?.note(`The run ${status === 'cancelled' ? 'was cancelled' : status}${error ? `: ${error}` : ''}`);
    if (watcher)
      log[error ? 'warn' : 'info']({ run: id, job, status, error: error ?? undefined }, 'A run ended');
  }
}

/** The work stopped through no fault of the run's. */
const isHandBack = (error: unknown) =>
  error instanceof Interrupted || error instanceof CancelledError || error instanceof UnreadableDefinition;

const standingOf = (backlog: Backlog) => ({
  progress: JSON.stringify(backlog.progress()),
  ...(backlog.hasAdvanced ? { takeovers: 0 } : {}),
});

/** One for each time that a worker holds the run. */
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

function unlessInterrupted(error: unknown): void {
  if (!(error instanceof Interrupted)) throw error;
}

function explain(error: unknown): string {
  if (error instanceof SqlError && error.failure.endedTransaction)
    return `${error.message} A procedure that commits or rolls back by itself needs atomic: false on its job.`;
  if (!(error instanceof UserError || error instanceof ProcedureError))
    log.error({ err: error }, 'A run broke');
  return messageOf(error);
}
