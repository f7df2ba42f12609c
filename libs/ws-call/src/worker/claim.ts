import { Inject, Injectable, Optional } from '@nestjs/common';
import { CONFIG, type Config, intervals, UserError } from '#config';
import { isDatabaseOutage } from '#database';
import { Definitions } from '#definitions';
import { pause } from '../client/cancellation.js';
import { ServiceClients } from '../client/service-clients.js';
import { UnreadableDefinition } from '../definitions/find-definition.js';
import { jobsKind } from '../definitions/jobs-kind.js';
import { isAnothersRun, Recordings } from '../recordings/recordings.js';
import { Run } from '../runs/entities.js';
import { Overlap } from '../runs/overlap.js';
import { Runs } from '../runs/runs.js';
import { hasEnded } from '../runs/states.js';
import { findRun } from '../runs/store/queries.js';
import { RunStore } from '../runs/store/run-store.js';

export type Claim = { taken: true; run: Run; isTakeover: boolean } | { taken: false; run: Run | null };

@Injectable()
export class RunClaimer {
  constructor(
    private readonly store: RunStore,
    private readonly runs: Runs,
    private readonly overlap: Overlap,
    private readonly definitions: Definitions,
    private readonly services: ServiceClients,
    @Inject(CONFIG) private readonly config: Config,
    @Optional() private readonly recordings?: Recordings,
  ) {}

  /** Takes the run, waiting while another worker holds it. Gives up if it ends or may not work now, or at the signal. */
  async claim(id: string, stopping: AbortSignal, note?: (line: string) => void): Promise<Claim> {
    let run: Run | null = null;
    const isLeft = this.leftForItsCommand();
    for (;;) {
      try {
        run = await findRun(this.store.manager, { id });
        if (!run || hasEnded(run) || stopping.aborted || !(await this.mayWork(run, note)))
          return { taken: false, run };
        const isTakeover = run.status === 'running';
        const taken = isTakeover
          ? (await this.isAbandoned(run, stopping)) && (await this.store.claim(run))
          : !isLeft(run) && (await this.claimQueued(run));
        if (taken === 'full') return { taken: false, run };
        if (taken) return { taken: true, run: taken, isTakeover };
      } catch (error) {
        if (stopping.aborted && run) return { taken: false, run };
        if (stopping.aborted || !isDatabaseOutage(error)) throw error;
      }
      await pause(intervals.claimPoll, stopping).catch(() => undefined);
    }
  }

  /**
   * Tells whether a queued run is to be left for the command that records or replays it. One that has stayed
   * unclaimed for the length of a lease has lost its command, and is taken only to be cancelled.
   */
  private leftForItsCommand(): (run: Run) => boolean {
    let first: { lease: number; at: number } | undefined;
    return (run) => {
      if (!isAnothersRun(run, this.recordings)) return false;
      if (first?.lease !== run.lease) first = { lease: run.lease, at: performance.now() };
      return performance.now() - first.at < this.config.calling.leaseMs;
    };
  }

  /** With `atOnce`, claims queue on the job's row, so that each counts those before it. */
  private claimQueued(run: Run): Promise<Run | null | 'full'> {
    const { store } = this;
    const atOnce = this.definitions.get(jobsKind, run.job)?.atOnce;
    if (atOnce === undefined || run.cancelRequested) return store.claim(run);
    return this.overlap.oneAtATime(run.job, async (manager) =>
      (await store.countRunning(manager, run.job)) < atOnce ? store.claim(run, manager) : 'full',
    );
  }

  private async isAbandoned(run: Run, stopping: AbortSignal): Promise<boolean> {
    if (!(await this.store.hasLeaseRunOut(run))) return false;
    // An outage of the database runs every lease out. A holder that is alive gets time to renew.
    await pause(this.config.calling.leaseMs / 5, stopping);
    return true;
  }

  /** Whether this instance can read the run's job and service, and it is the run's turn. */
  private async mayWork(run: Run, note?: (line: string) => void): Promise<boolean> {
    // Before the turn is taken, since a job that has just been applied may say `overlap`.
    await this.definitions.refresh();
    if (run.cancelRequested) return true;
    if (isAnothersRun(run, this.recordings) && run.delayedUntil && run.delayedUntil > new Date())
      return false;
    try {
      const { service } = this.runs.job(run.job);
      if (service !== undefined) this.services.get(service);
    } catch (error) {
      if (error instanceof UnreadableDefinition) {
        note?.(`Left for another worker: ${error.message}`);
        return false;
      }
      // A job or a service that is gone fails the run, once that has been taken.
      if (!(error instanceof UserError)) throw error;
    }
    if (!(await this.overlap.takeTurn(run))) return false;
    if (!run.startedAt) await this.overlap.settleJoins(run);
    return true;
  }
}
