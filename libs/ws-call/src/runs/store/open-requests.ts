import { And, type EntityManager, In, LessThanOrEqual, Not } from 'typeorm';
import { Run, RunRequest, sparedOf } from '../entities.js';

/**
 * How many of a run's requests are neither stored nor dropped, as the manager's transaction sees them. It counts those
 * that are, so that a request whose row is missing is open too.
 */
export async function countOpenRequests(manager: EntityManager, runNumber: number): Promise<number> {
  const run = await manager.findOneOrFail(Run, {
    select: { runNumber: true, requestCount: true, clearedThrough: true, spared: true },
    where: { runNumber },
  });
  const cleared = And(LessThanOrEqual(run.clearedThrough), Not(In(sparedOf(run))));
  const settled = await manager.countBy(RunRequest, [
    { runNumber, state: In(['stored', 'dropped']) },
    { runNumber, state: 'waiting', ordinal: cleared },
  ]);
  return run.requestCount - settled;
}
