import { Injectable } from '@nestjs/common';
import { Column, Entity, PrimaryGeneratedColumn, Repository } from 'typeorm';
import { BackgroundTask } from '#runtime';
import { InjectRepository } from '#database';
import { outcomeOf, publishedMetric, Sampler, thisMinute } from './sampler.js';

const SAMPLE_INTERVAL_MS = 15_000;
const KEPT_MINUTES = 60;
const PRUNE_INTERVAL_MS = 600_000;

@Entity()
export class MethodSample {
  @PrimaryGeneratedColumn({ type: 'bigint' }) id!: string;
  @Column() minuteNumber!: number;
  @Column() api!: string;
  @Column() version!: string;
  @Column() method!: string;
  @Column() answered!: number;
  @Column() refused!: number;
  @Column() failed!: number;
  /** The duration of all those requests together. */
  @Column({ type: 'float' }) seconds!: number;
}

type Totals = Omit<MethodSample, 'id' | 'minuteNumber'>;

const ZERO = { answered: 0, refused: 0, failed: 0, seconds: 0 };

async function readTotals(): Promise<Map<string, Totals>> {
  const all = new Map<string, Totals>();
  const totalsOf = (labels: object) => {
    const { api, version, method } = labels as Totals;
    const key = `${api}/${version}/${method}`;
    const totals = all.get(key) ?? { api, version, method: method.slice(0, 400), ...ZERO };
    // A request that matched no method is counted only in the overview.
    if (method) all.set(key, totals);
    return totals;
  };
  const [counts, durations] = await Promise.all([
    publishedMetric('requests_total'),
    publishedMetric('request_duration_seconds'),
  ]);
  for (const { labels, value } of counts) totalsOf(labels)[outcomeOf(labels.status)] += value;
  for (const sample of durations)
    if ('metricName' in sample && String(sample.metricName).endsWith('_sum'))
      totalsOf(sample.labels).seconds = sample.value;
  return all;
}

/** Each method's last hour, on all instances. */
@Injectable()
export class MethodTraffic {
  private readonly sampler: Sampler<MethodSample>;

  constructor(@InjectRepository(MethodSample) private readonly samples: Repository<MethodSample>) {
    this.sampler = new Sampler(samples, readTotals);
  }

  @BackgroundTask("Recording the methods' traffic", SAMPLE_INTERVAL_MS)
  sample(): Promise<void> {
    return this.sampler.sample();
  }

  @BackgroundTask("Pruning the methods' traffic", PRUNE_INTERVAL_MS)
  prune(stopping: AbortSignal): Promise<void> {
    return this.sampler.prune(KEPT_MINUTES, stopping);
  }

  /** The traffic of an API's methods, by `version/method`. */
  async recent(api: string) {
    await this.sample();
    const query = this.samples
      .createQueryBuilder('sample')
      .select('sample.version', 'version')
      .addSelect('sample.method', 'method')
      .where('sample.api = :api AND sample.minuteNumber > :from', { api, from: thisMinute() - KEPT_MINUTES })
      .groupBy('sample.version')
      .addGroupBy('sample.method');
    for (const amount of Object.keys(ZERO)) query.addSelect(`SUM(CAST(sample.${amount} AS float))`, amount);
    return new Map(
      (await query.getRawMany<Totals>()).map(({ version, method, answered, refused, failed, seconds }) => {
        const requests = answered + refused + failed;
        return [`${version}/${method}`, { requests, refused, failed, meanMs: (1000 * seconds) / requests }];
      }),
    );
  }
}
