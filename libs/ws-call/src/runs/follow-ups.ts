import { hash } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import { isJsonObject, type JsonObject, parseJson } from '#procedures';
import type { Job } from '../definitions/jobs.js';
import { isReplay } from '../recordings/recordings.js';
import { JobDeadline, type Run } from './entities.js';
import { type NewRun, newRun } from './new-run.js';
import type { RunStore } from './store/run-store.js';

export interface Ending {
  status: 'succeeded' | 'failed';
  error: string | null;
  /** JSON. */
  result: string | null;
}

export const followUpsOf = (job: Job | undefined, status: string): string[] => [
  ...new Set(status === 'succeeded' ? job?.onSuccess : status === 'cancelled' ? [] : job?.onFailure),
];

/** A run may end more than once, if it is resumed. Its fencing token after each end tells them apart. */
export const followUpKey = ({ id, lease }: Pick<Run, 'id' | 'lease'>, job: string): string =>
  hash('sha256', JSON.stringify(['after', id, lease, job]));

/** The columns of a result that is one row, in whichever of a routine's shapes. */
function columnsOf(result: unknown): JsonObject {
  if (Array.isArray(result)) return result.length === 1 ? columnsOf(result[0]) : {};
  if (!isJsonObject(result)) return {};
  const { resultSets, output } = result;
  if (!Array.isArray(resultSets) || !isJsonObject(output)) return result;
  return Object.fromEntries([...resultSets.map(columnsOf), output].flatMap(Object.entries));
}

type Previous = Record<'PreviousJob' | 'PreviousRunId' | 'PreviousStatus' | 'PreviousError', string | null>;

/** All that is offered is stored. The worker of the new run takes what its job has parameters for. */
export const followUp = (job: string, previous: Previous, columns: JsonObject = {}): NewRun => ({
  ...newRun({ job, parameters: { ...columns, ...previous }, origin: 'job' }),
  previousRunId: previous.PreviousRunId,
});

/** What must commit with the end of one run. Its job is taken as it was when the worker took the run. */
export class FollowUps {
  constructor(
    private readonly run: Run,
    private readonly job: Job | undefined,
    private readonly store: RunStore,
  ) {}

  concern(status: Ending['status']): boolean {
    return followUpsOf(this.job, status).length > 0 || this.meetsDeadline(status);
  }

  /** A follow-up joins no other run, whatever its job's `overlap`: it waits for its turn. */
  async start(manager: EntityManager, { status, error, result }: Ending): Promise<void> {
    const { run, store } = this;
    const names = followUpsOf(this.job, status);
    const columns = names.length > 0 && result !== null ? columnsOf(parseJson(result)) : {};
    const { startedBy, starterKey, userId } = run;
    const previous = {
      PreviousJob: run.job,
      PreviousRunId: run.id,
      PreviousStatus: status,
      PreviousError: error,
    };
    for (const name of names) {
      const startKey = followUpKey({ id: run.id, lease: run.lease + 1 }, name);
      await store.insert(manager, {
        ...followUp(name, previous, columns),
        startKey,
        startedBy,
        starterKey,
        userId,
      });
    }
    if (this.meetsDeadline(status))
      await manager.update(
        JobDeadline,
        { job: run.job },
        { countsFrom: () => store.database.dialect.now, isReported: false },
      );
  }

  private meetsDeadline(status: Ending['status']): boolean {
    return status === 'succeeded' && this.job?.expectSuccessWithin !== undefined && !isReplay(this.run);
  }
}
