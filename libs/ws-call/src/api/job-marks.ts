import { Injectable } from '@nestjs/common';
import { In, IsNull, Not } from 'typeorm';
import { tryRead } from '#config';
import type { JsonObject } from '#procedures';
import type { Job } from '../definitions/jobs.js';
import { MarkStore } from '../modes/sync/mark-store.js';
import { JobMark } from '../runs/entities.js';
import { parametersForWork } from '../runs/run-parameters.js';
import { maskParameters } from '../runs/run-view.js';
import { Runs } from '../runs/runs.js';
import { findRunNumbers, loadRuns } from '../runs/store/queries.js';
import { RunStore } from '../runs/store/run-store.js';

const RUNS_READ = 200;
const MOST_NAMELESS = 20;

/** A sync's marks. A mark is stored under a hash, so its parameters are learnt from the recent runs. */
@Injectable()
export class JobMarks {
  constructor(
    private readonly store: RunStore,
    private readonly runs: Runs,
  ) {}

  /** The latest run's comes first. Last come those that no recent run has used, with null for their parameters. */
  async of(name: string, job: Job): Promise<{ parameters: JsonObject | null; value: string | null }[]> {
    if (!job.since) return [];
    const { manager } = this.store;
    const plan = await this.runs.plan(job);
    const recent = new Map<string, JsonObject>();
    for (const run of await loadRuns(manager, await findRunNumbers(manager, { job: name }, RUNS_READ))) {
      const parameters = tryRead(() => parametersForWork(plan, run));
      if (parameters) recent.set(new MarkStore(name, parameters).markKey, maskParameters(parameters));
    }
    const [stored, isRecent] = [{ job: name, value: Not(IsNull()) }, In([...recent.keys()])];
    const named = await manager.findBy(JobMark, { ...stored, markKey: isRecent });
    const nameless = await manager.find(JobMark, {
      where: { ...stored, markKey: Not(isRecent) },
      order: { markKey: 'ASC' },
      take: MOST_NAMELESS,
    });
    return [
      ...[...recent].flatMap(([key, parameters]) =>
        named.filter(({ markKey }) => markKey === key).map(({ value }) => ({ parameters, value })),
      ),
      ...nameless.map(({ value }) => ({ parameters: null, value })),
    ];
  }
}
