import { Injectable } from '@nestjs/common';
import { type FindOptionsWhere, In } from 'typeorm';
import { Definitions } from '#definitions';
import { jobsKind } from '../definitions/jobs-kind.js';
import { JobDeadline, type Run } from '../runs/entities.js';
import { findRunNumbers, loadRuns } from '../runs/store/queries.js';
import { RunStore } from '../runs/store/run-store.js';
import { WaitReasons } from '../runs/wait-reasons.js';

const briefOf = ({ id, status, error, createdAt }: Run) => ({ id, status, error, createdAt });

/** How each job stands, and the queue. */
@Injectable()
export class JobSummaries {
  constructor(
    private readonly store: RunStore,
    private readonly definitions: Definitions,
    private readonly waitReasons: WaitReasons,
  ) {}

  async get(only: string | undefined) {
    const deadlines = await this.store.manager.find(JobDeadline);
    const now = await this.store.now();
    const items = [];
    for (const [job, { expectSuccessWithin = Infinity }] of this.definitions.all(jobsKind)) {
      if ((only ?? job) !== job) continue;
      const latest = await this.latest({ job });
      const isDecided = !latest || latest.status === 'succeeded' || latest.status === 'failed';
      const decided = isDecided ? latest : await this.latest({ job, status: In(['succeeded', 'failed']) });
      const countsFrom = deadlines.find((deadline) => deadline.job === job)?.countsFrom ?? now;
      const dueMs = countsFrom.getTime() + expectSuccessWithin;
      items.push({
        job,
        latest: latest ? briefOf(latest) : null,
        failed: decided?.status === 'failed' ? briefOf(decided) : null,
        overdueSince: dueMs < now.getTime() ? new Date(dueMs) : null,
      });
    }
    items.sort((one, other) => one.job.localeCompare(other.job));
    return { items, queue: (await this.waitReasons.queueObstacle()) ?? null };
  }

  private async latest(where: FindOptionsWhere<Run>): Promise<Run | undefined> {
    const { manager } = this.store;
    return (await loadRuns(manager, await findRunNumbers(manager, where, 1)))[0];
  }
}
