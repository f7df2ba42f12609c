import { Injectable } from '@nestjs/common';
import { Column, Entity, PrimaryGeneratedColumn, Repository } from 'typeorm';
import { BackgroundTask } from '#runtime';
import { InjectRepository } from '#database';
import { type Counts, outcomeOf, OUTCOMES, publishedMetric, Sampler, thisMinute } from './sampler.js';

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

async function readTotals(): Promise<Map<string, Counts>> {
  const counts = { answered: 0, refused: 0, failed: 0 };
  for (const { labels, value } of await publishedMetric('requests_total'))
    counts[outcomeOf(labels.status)] += value;
  return new Map([['all', counts]]);
}

/** Requests to published APIs over time, on all instances. */
@Injectable()
export class TrafficHistory {
  private readonly sampler: Sampler<TrafficSample>;

  constructor(@InjectRepository(TrafficSample) private readonly samples: Repository<TrafficSample>) {
    this.sampler = new Sampler(samples, readTotals);
  }

  @BackgroundTask('Recording traffic', SAMPLE_INTERVAL_MS)
  sample(): Promise<void> {
    return this.sampler.sample();
  }

  @BackgroundTask('Pruning traffic', PRUNE_INTERVAL_MS)
  prune(stopping: AbortSignal): Promise<void> {
    return this.sampler.prune(KEPT_MINUTES, stopping);
  }

  async beforeApplicationShutdown(): Promise<void> {
    await this.sample().catch(() => undefined);
  }

  /** The last `count` periods of `minutes` each, oldest first. The newest is still under way. */
  async periods(minutes: number, count: number): Promise<(Counts & { from: Date })[]> {
    await this.sample();
    const first = Math.floor(thisMinute() / minutes) - count + 1;
    const period = `sample.minuteNumber / ${minutes}`;
    const query = this.samples.createQueryBuilder('sample').select(period, 'period');
    for (const column of OUTCOMES) query.addSelect(`SUM(CAST(sample.${column} AS bigint))`, column);
    const rows = await query
      .where('sample.minuteNumber >= :from', { from: first * minutes })
      .groupBy(period)
      .getRawMany<Record<keyof Counts | 'period', string | number>>();

    return Array.from({ length: count }, (_, at) => {
      const sums = rows.find((row) => Number(row.period) === first + at);
      return {
        from: new Date((first + at) * minutes * 60_000),
        answered: Number(sums?.answered ?? 0),
        refused: Number(sums?.refused ?? 0),
        failed: Number(sums?.failed ?? 0),
      };
    });
  }
}
