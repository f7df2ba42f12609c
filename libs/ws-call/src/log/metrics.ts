import { Counter, Histogram } from 'prom-client';
import type { Exchange } from '../client/exchange.js';

const runs = new Counter({
  name: 'procgate_runs_total',
  help: 'Runs that this process has brought to an end.',
  labelNames: ['job_name', 'status'],
});
const calls = new Histogram({
  name: 'procgate_call_duration_seconds',
  help: 'HTTP exchanges with services. The status is "none" where no reply came.',
  labelNames: ['service', 'status'],
  buckets: [0.01, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30, 100],
});

export const countRun = (job: string, status: string): void => runs.inc({ job_name: job, status });

export const countCall = (service: string, { reply, durationMs }: Exchange): void =>
  calls.observe({ service, status: reply?.status ?? 'none' }, durationMs / 1000);
