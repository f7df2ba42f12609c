import { hash } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import { type Run, RunAlias } from '../entities.js';
import { RunConflict } from '../errors.js';
import type { NewRun } from '../new-run.js';
import { findRun, loadRuns } from './queries.js';

/** Each start with a new key adds a row, and the run that they are all given may wait for days. */
const MAX_KEYS_PER_RUN = 10_000;

const hashOf = ({ parameters }: Pick<Run, 'parameters'>) => hash('sha256', parameters);

const hasKey = ({ id, startKey }: NewRun) => startKey !== id;

/** The run that an earlier start with this one's idempotency key was given. Throws if that start had other parameters. */
export async function runOfKey(manager: EntityManager, row: NewRun): Promise<Run | undefined> {
  if (!hasKey(row)) return undefined;
  const { startKey } = row;
  const own = await findRun(manager, { startKey });
  const alias = own ? null : await manager.findOneBy(RunAlias, { startKey });
  const run = own ?? (await loadRuns(manager, alias ? [alias.runNumber] : []))[0];
  if (!run) return undefined;
  const known = own ? hashOf(own) : (alias?.parametersHash ?? null);
  if (known !== null && known !== hashOf(row))
    throw new RunConflict('This Idempotency-Key has already started a run with other parameters.');
  return run;
}

/** Makes the start's idempotency key, if it has one, lead to the existing run that it is given. */
export async function rememberKey(manager: EntityManager, row: NewRun, { runNumber }: Run): Promise<void> {
  if (!hasKey(row)) return;
  if ((await manager.countBy(RunAlias, { runNumber })) >= MAX_KEYS_PER_RUN)
    throw new RunConflict(
      `${MAX_KEYS_PER_RUN} starts with an Idempotency-Key have been given the same run. Start again when it has ended.`,
    );
  await manager.insert(RunAlias, { startKey: row.startKey, runNumber, parametersHash: hashOf(row) });
}

/** Removes a key that 0.2.0 remembered although it refused the start. */
export async function forgetKey(manager: EntityManager, { startKey }: NewRun): Promise<void> {
  await manager.delete(RunAlias, { startKey });
}
