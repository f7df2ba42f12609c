import { type EntityManager, In, MoreThan } from 'typeorm';
import { Run, RunRequest, sparedOf } from './entities.js';

/** How many of a run's requests are neither stored nor dropped, as the manager's transaction sees them. */
export async function countOpenRequests(manager: EntityManager, runNumber: number): Promise<number> {
  const run = await manager.findOneOrFail(Run, {
    select: { clearedThrough: true, spared: true, runNumber: true },
    where: { runNumber },
  });
  return manager.countBy(RunRequest, [
    { runNumber, state: In(['sent', 'unanswered', 'failed']) },
    { runNumber, state: 'waiting', ordinal: MoreThan(run.clearedThrough) },
    { runNumber, state: 'waiting', ordinal: In(sparedOf(run)) },
  ]);
}
