import { Raw } from 'typeorm';
import { isDatabaseOutage } from '#database';
import { pause } from '../client/cancellation.js';
import { hasEnded, Run } from '../runs/entities.js';
import type { LeaseTools } from '../runs/lease.js';
import { findRun } from '../runs/store/queries.js';

const POLL_MS = 500;

export type Claim = { taken: true; run: Run; isTakeover: boolean } | { taken: false; run: Run | null };

/** Takes the run, waiting for as long as another worker holds it. Gives up if it ends, if `mayWork` says no, or at the signal. */
export async function claim(
  id: string,
  tools: LeaseTools,
  mayWork: (run: Run) => Promise<boolean>,
  stopping: AbortSignal,
): Promise<Claim> {
  let run: Run | null = null;
  for (;;) {
    try {
      run = await findRun(tools.dataSource.manager, { id });
      if (!run || hasEnded(run) || stopping.aborted) return { taken: false, run };
      if (!(await mayWork(run))) return { taken: false, run };
      const taken = await take(run, tools, stopping);
      if (taken) return { taken: true, run: taken, isTakeover: run.status === 'running' };
    } catch (error) {
      if (stopping.aborted && run) return { taken: false, run };
      if (stopping.aborted || !isDatabaseOutage(error)) throw error;
    }
    await pause(POLL_MS, stopping).catch(() => undefined);
  }
}

async function take(run: Run, { dataSource, database, config }: LeaseTools, stopping: AbortSignal) {
  const { manager } = dataSource;
  const { dialect } = database;
  const { runNumber, status, lease } = run;
  const isTakeover = status === 'running';
  const expired = isTakeover ? { dueAt: Raw((dueAt) => `${dueAt} < ${dialect.now}`) } : {};
  if (isTakeover) {
    if (!(await manager.existsBy(Run, { runNumber, ...expired }))) return null;
    // An outage of the database runs every lease out. A holder that is alive gets time to renew.
    await pause(config.calling.leaseMs / 5, stopping);
  }
  const { affected } = await manager.update(
    Run,
    { runNumber, status, lease, ...expired },
    {
      status: 'running',
      lease: lease + 1,
      dueAt: () => dialect.fromNow(config.calling.leaseMs),
      delayedUntil: null,
      takeovers: run.takeovers + Number(isTakeover),
      ...(run.startedAt ? {} : { startedAt: () => dialect.now }),
    },
  );
  return affected ? manager.findOneBy(Run, { runNumber, lease: lease + 1 }) : null;
}
