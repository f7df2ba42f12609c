import { Inject, Injectable } from '@nestjs/common';
import { Between, DataSource, In, LessThan, LessThanOrEqual, Raw } from 'typeorm';
import { CONFIG, type Config, repeat, type Repeater } from '#config';
import { Database } from '#database';
import { LoggedCall } from '../log/logged-call.js';
import { RunQueue } from '../queue/run-queue.js';
import { Run, RunRequest, TraceEntry } from './entities.js';

/** Few enough that SQL Server locks rows, not the table. */
const BATCH = 1000;
const INTERVAL_MS = 60_000;
/** So that a run which was resumed in its last moment is not pruned under its worker. */
const MARGIN_MS = 1000;

/** Deletes old runs and log entries, a little at a time. */
@Injectable()
export class Pruner {
  private repeater: Repeater | undefined;
  private stopping = false;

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
    while (!this.stopping && (await this.pruneCalls()) + (await this.pruneRuns()) > 0);
  }

  async onModuleDestroy(): Promise<void> {
    this.stopping = true;
    await this.repeater?.stop();
  }

  private async pruneCalls(): Promise<number> {
    const { manager } = this.dataSource;
    const expired = await manager.find(LoggedCall, {
      select: { callId: true, expiresAt: true },
      where: { expiresAt: LessThan(new Date()) },
      order: { expiresAt: 'ASC' },
      take: BATCH,
    });
    if (expired.length > 0)
      await manager.delete(LoggedCall, { callId: In(expired.map(({ callId }) => callId)) });
    return expired.length;
  }

  private async pruneRuns(): Promise<number> {
    const cutOff = this.database.dialect.fromNow(-this.config.calling.keepRunsMs - MARGIN_MS);
    const runs = await this.dataSource.manager.find(Run, {
      select: { runNumber: true, id: true, requestCount: true, debug: true, finishedAt: true },
      where: { finishedAt: Raw((finishedAt) => `${finishedAt} < ${cutOff}`) },
      order: { finishedAt: 'ASC' },
      take: 100,
    });
    for (const run of runs) await this.remove(run);
    return runs.length;
  }

  private async remove({ runNumber, id, requestCount, debug }: Run): Promise<void> {
    const { manager } = this.dataSource;
    for (let from = 1; from <= requestCount; from += BATCH) {
      if (this.stopping) return;
      await manager.delete(RunRequest, { runNumber, ordinal: Between(from, from + BATCH - 1) });
    }
    for (let more = debug; more;) {
      const entries = await manager.find(TraceEntry, {
        select: { runNumber: true, entryId: true },
        where: { runNumber },
        order: { entryId: 'ASC' },
        take: BATCH,
      });
      const last = entries.at(-1);
      if (last) await manager.delete(TraceEntry, { runNumber, entryId: LessThanOrEqual(last.entryId) });
      more = entries.length === BATCH;
    }
    await manager.delete(Run, { runNumber });
    await this.queue.forget(id);
  }
}
