import { Injectable } from '@nestjs/common';
import { register } from 'prom-client';
import { Column, DataSource, Entity, LessThan, PrimaryGeneratedColumn } from 'typeorm';
import { BackgroundTask } from '#runtime';
import { deleteInBatches } from '#database';

const SAMPLE_INTERVAL_MS = 10_000;
const KEPT_MINUTES = 8 * 24 * 60;
const PRUNE_INTERVAL_MS = 3_600_000;

@Entity()
export class TrafficSample {
  @PrimaryGeneratedColumn({ type: 'bigint' }) trafficSampleId!: string;
  @Column() minuteNumber!: number;
  @Column() answered!: number;
  @Column() refused!: number;
  @Column() failed!: number;
}

type Counts = Pick<TrafficSample, 'answered' | 'refused' | 'failed'>;

export const thisMinute = (): number => Math.floor(Date.now() / 60_000);

export const outcomeOf = (status: number): keyof Counts =>
  status >= 500 ? 'failed' : status >= 400 ? 'refused' : 'answered';

async function countedSoFar(): Promise<Counts> {
  const counts = { answered: 0, refused: 0, failed: 0 };
  const metric = await register.getSingleMetric('procgate_published_requests_total')?.get();
  for (const { labels, value } of metric?.values ?? []) counts[outcomeOf(Number(labels.status))] += value;
  return counts;
}

/** Requests to published APIs over time, on all instances. It samples the metrics, so a request pays nothing for it. */
@Injectable()
export class TrafficHistory {
  private written: Counts = { answered: 0, refused: 0, failed: 0 };
  private writing: Promise<void> | undefined;

  constructor(private readonly dataSource: DataSource) {}

  @BackgroundTask('Pruning traffic', PRUNE_INTERVAL_MS)
  prune(stopping: AbortSignal): Promise<void> {
    const minuteNumber = LessThan(thisMinute() - KEPT_MINUTES);
    return deleteInBatches(this.dataSource, TrafficSample, { minuteNumber }, stopping);
  }

  async beforeApplicationShutdown(): Promise<void> {
    await this.sample().catch(() => undefined);
  }

  /** The last `count` periods of `minutes` each, oldest first. The newest is still under way. */
  async periods(minutes: number, count: number): Promise<(Counts & { from: Date })[]> {
    await this.sample();
    const first = Math.floor(thisMinute() / minutes) - count + 1;
    const period = `sample.minuteNumber / ${minutes}`;
    const query = this.dataSource.createQueryBuilder(TrafficSample, 'sample').select(period, 'period');
    for (const column of Object.keys(this.written))
      query.addSelect(`SUM(CAST(sample.${column} AS bigint))`, column);
    const rows = await query
      .where('sample.minuteNumber >= :from', { from: first * minutes })
      .groupBy(period)
      .getRawMany<Record<keyof Counts | 'period', string | number>>();

    return Array.from({ length: count }, (_, at) => {
      const {
        answered = 0,
        refused = 0,
        failed = 0,
      } = rows.find((row) => Number(row.period) === first + at) ?? {};
      return {
        from: new Date((first + at) * minutes * 60_000),
        answered: Number(answered),
        refused: Number(refused),
        failed: Number(failed),
      };
    });
  }

  @BackgroundTask('Recording traffic', SAMPLE_INTERVAL_MS)
  sample(): Promise<void> {
    return (this.writing ??= this.write().finally(() => (this.writing = undefined)));
  }

  private async write(): Promise<void> {
    const [now, before] = [await countedSoFar(), this.written];
    const added = {
      answered: now.answered - before.answered,
      refused: now.refused - before.refused,
      failed: now.failed - before.failed,
    };
    if (Object.values(added).some(Boolean))
      await this.dataSource.manager.insert(TrafficSample, { minuteNumber: thisMinute(), ...added });
    this.written = now;
  }
}
