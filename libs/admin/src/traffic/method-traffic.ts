import { Injectable } from '@nestjs/common';
import { register } from 'prom-client';
import { Column, DataSource, Entity, LessThan, PrimaryGeneratedColumn } from 'typeorm';
import { BackgroundTask } from '#runtime';
import { deleteInBatches, insertRows } from '#database';
import { outcomeOf, thisMinute } from './traffic-history.js';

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
  /** Of all those requests together. */
  @Column({ type: 'float' }) seconds!: number;
}

const AMOUNTS = ['answered', 'refused', 'failed', 'seconds'] as const;
type Totals = Omit<MethodSample, 'id' | 'minuteNumber'>;

async function countedSoFar(): Promise<Map<string, Totals>> {
  const all = new Map<string, Totals>();
  const valuesOf = async (name: string) =>
    (await register.getSingleMetric(`procgate_published_${name}`)?.get())?.values ?? [];
  const totalsOf = (labels: object) => {
    const { api, version, method } = labels as Totals;
    const key = `${api}/${version}/${method}`;
    const totals = all.get(key) ?? {
      api,
      version,
      method: method.slice(0, 400),
      answered: 0,
      refused: 0,
      failed: 0,
      seconds: 0,
    };
    all.set(key, totals);
    return totals;
  };
  const [counts, durations] = await Promise.all([
    valuesOf('requests_total'),
    valuesOf('request_duration_seconds'),
  ]);
  for (const { labels, value } of counts) totalsOf(labels)[outcomeOf(Number(labels.status))] += value;
  for (const sample of durations)
    if ('metricName' in sample && String(sample.metricName).endsWith('_sum'))
      totalsOf(sample.labels).seconds = sample.value;
  return all;
}

/** Each method's last hour, on all instances. As the overview's history does, it samples the metrics. */
@Injectable()
export class MethodTraffic {
  private written = new Map<string, Totals>();
  private writing: Promise<void> | undefined;

  constructor(private readonly dataSource: DataSource) {}

  @BackgroundTask("Pruning the methods' traffic", PRUNE_INTERVAL_MS)
  prune(stopping: AbortSignal): Promise<void> {
    const minuteNumber = LessThan(thisMinute() - KEPT_MINUTES);
    return deleteInBatches(this.dataSource, MethodSample, { minuteNumber }, stopping);
  }

  /** By `version/method`. */
  async recent(api: string) {
    await this.sample();
    const query = this.dataSource
      .createQueryBuilder(MethodSample, 'sample')
      .select('sample.version', 'version')
      .addSelect('sample.method', 'method')
      .where('sample.api = :api AND sample.minuteNumber > :from', { api, from: thisMinute() - KEPT_MINUTES })
      .groupBy('sample.version')
      .addGroupBy('sample.method');
    for (const amount of AMOUNTS) query.addSelect(`SUM(CAST(sample.${amount} AS float))`, amount);
    return new Map(
      (await query.getRawMany<Totals>()).map(({ version, method, answered, refused, failed, seconds }) => {
        const requests = answered + refused + failed;
        return [`${version}/${method}`, { requests, refused, failed, meanMs: (1000 * seconds) / requests }];
      }),
    );
  }

  @BackgroundTask("Recording the methods' traffic", SAMPLE_INTERVAL_MS)
  sample(): Promise<void> {
    return (this.writing ??= this.write().finally(() => (this.writing = undefined)));
  }

  private async write(): Promise<void> {
    const now = await countedSoFar();
    const added = [...now].map(([key, totals]) => {
      const sample = { ...totals, minuteNumber: thisMinute() };
      for (const amount of AMOUNTS) sample[amount] -= this.written.get(key)?.[amount] ?? 0;
      return sample;
    });
    const changed = added.filter(
      ({ method, answered, refused, failed }) => method && answered + refused + failed > 0,
    );
    await insertRows(this.dataSource.manager, MethodSample, changed);
    this.written = now;
  }
}
