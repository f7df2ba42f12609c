import { type EntityManager, type FindOptionsWhere, In } from 'typeorm';
import { BY_KEY, hinted, SKIP_LOCKED, UNCOMMITTED } from '#database';
import { Run } from '../entities.js';

/*
 * A run that `Job_Enqueue` has added stays locked until its caller commits, which may take any time. These queries
 * never wait for one.
 */

const runs = (manager: EntityManager, alias = 'run') => manager.createQueryBuilder(Run, alias);

export function findRun(
  manager: EntityManager,
  key: Pick<Run, 'id'> | Pick<Run, 'startKey'>,
): Promise<Run | null> {
  return hinted(BY_KEY, runs(manager).where(key)).getOne();
}

/**
 * To skip every locked row would also drop a run that its worker is updating. But an ID never changes,
 * so its index is locked only for a run that has not been committed.
 */
export async function findRunNumbers(
  manager: EntityManager,
  where: FindOptionsWhere<Run>,
  most: number,
  order: 'ASC' | 'DESC' = 'DESC',
): Promise<number[]> {
  const same = runs(manager, 'committed').select('1').where('committed.id = run.id');
  const committed = hinted(`${SKIP_LOCKED}, INDEX (UQ_Run_Id)`, same).getQuery();
  const query = runs(manager).select('run.runNumber').where(where).andWhere(`EXISTS (${committed})`);
  const found = await hinted(UNCOMMITTED, query.orderBy('run.runNumber', order).limit(most)).getMany();
  return found.map(({ runNumber }) => runNumber);
}

export function loadRuns(manager: EntityManager, runNumbers: number[]): Promise<Run[]> {
  if (runNumbers.length === 0) return Promise.resolve([]);
  return hinted(
    BY_KEY,
    runs(manager)
      .where({ runNumber: In(runNumbers) })
      .orderBy('run.runNumber', 'DESC'),
  ).getMany();
}
