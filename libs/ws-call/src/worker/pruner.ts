import { Inject, Injectable } from '@nestjs/common';
import { DataSource, LessThan, Raw } from 'typeorm';
import { CONFIG, type Config } from '#config';
import { repeat, type Repeater } from '#runtime';
import { Database, deleteInBatches, hinted, SKIP_LOCKED } from '#database';
import { LoggedCall } from '../log/logged-call.js';
import { Run, RunAlias, RunJoin, RunRequest, TraceEntry } from '../runs/entities.js';
import { RunQueue } from '../runs/queue/run-queue.js';

const INTERVAL_MS = 60_000;
/** So that a run which was resumed in its last moment is not pruned under its worker. */
const MARGIN_MS = 1000;

/** Deletes old runs and log entries, a little at a time. */
@Injectable()
export class Pruner {
  private repeater: Repeater | undefined;
  private readonly stopping = new AbortController();

  constructor(
    private readonly dataSource: DataSource,
    private readonly database: Database,
    private readonly queue: RunQueue,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  start(): void {
    const { keepRunsMs, log } = this.config.calling;
    const intervalMs = Math.max(1000, Math.min(INTERVAL_MS, keepRunsMs, log.keep));
    this.repeater = repeat('Pruning old runs and calls', intervalMs, () => this.prune());
  }

  async prune(): Promise<void> {
    const { signal } = this.stopping;
    await deleteInBatches(this.dataSource, LoggedCall, { expiresAt: LessThan(new Date()) }, signal);
    while (!signal.aborted && (await this.pruneRuns()) > 0);
  }

  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    await this.repeater?.stop();
  }

  private async pruneRuns(): Promise<number> {
    const cutOff = this.database.dialect.fromNow(-this.config.calling.keepRunsMs - MARGIN_MS);
    const old = this.dataSource
      .createQueryBuilder(Run, 'run')
      .select(['run.runNumber', 'run.id'])
      .where({ finishedAt: Raw((finishedAt) => `${finishedAt} < ${cutOff}`) })
      .orderBy('run.finishedAt')
      .limit(100);
    const runs = await hinted(SKIP_LOCKED, old).getMany();
    for (const run of runs) await this.remove(run);
    return runs.length;
  }

  private async remove({ runNumber, id }: Run): Promise<void> {
    const { dataSource, stopping } = this;
    for (const entity of [RunRequest, TraceEntry, RunJoin, RunAlias])
      await deleteInBatches<{ runNumber: number }>(dataSource, entity, { runNumber }, stopping.signal);
    if (stopping.signal.aborted) return;
    await dataSource.manager.delete(Run, { runNumber });
    await this.queue.forget(id);
  }
}
