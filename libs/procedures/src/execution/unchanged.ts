import { ValueError } from '../binding/errors.js';
import type { Catalog } from '../catalog/catalog.js';
import { MissingProcedureError } from '../catalog/errors.js';
import type { Atomicity, Procedure } from '../catalog/signature.js';
import { SqlError } from './errors.js';

const WAS_UNDONE: Record<Atomicity, (error: SqlError) => boolean> = {
  call: ({ failure }) => !failure.mayFollowCommit,
  transaction: ({ failure }) => failure.leftUncommitted === true,
  statement: (error) => error.isDeadlockVictim,
  none: () => false,
};

/** Whether it is established that a failed call left the database as it was. Never fails: doubt gives false. */
export async function changedNothing(
  catalog: Catalog,
  name: string,
  procedure: Procedure,
  error: unknown,
): Promise<boolean> {
  // Where the defaults are hidden, a missing argument may be that of a procedure which this one calls.
  if (!(error instanceof SqlError)) return error instanceof ValueError && procedure.defaultsAreKnown;
  const { neverBegan, maybeAltered } = error.failure;
  if (neverBegan) return true;
  try {
    if (maybeAltered && (await catalog.isOutdated(name, procedure))) return true;
    if (!WAS_UNDONE[procedure.atomicity ?? 'none'](error)) return false;
    // The text that was judged may have been replaced within the last second.
    await catalog.forgetIfChanged();
    const current = (await catalog.overloads(name)).find(({ identity }) => identity === procedure.identity);
    return current?.atomicity === procedure.atomicity;
  } catch (failure) {
    return maybeAltered === true && failure instanceof MissingProcedureError;
  }
}
