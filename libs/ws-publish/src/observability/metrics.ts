import { Counter, Gauge, Histogram } from 'prom-client';

const BY_METHOD = ['api', 'version', 'method'] as const;
/** A label is never text that a caller made up. */
export type MethodLabels = Record<(typeof BY_METHOD)[number], string>;

/** The library's work for each observation is several times cheaper in a batch than between requests. */
const BATCH = 1000;
const uncounted: { labels: MethodLabels; status: number; ms: number }[] = [];
let underWay = 0;

const requests = new Counter({
  name: 'procgate_published_requests_total',
  help: 'Requests to published APIs.',
  labelNames: [...BY_METHOD, 'status'],
  collect: catchUp,
});

const durations = new Histogram({
  name: 'procgate_published_request_duration_seconds',
  help: 'The time from the arrival of a request to a published API until its answer.',
  labelNames: BY_METHOD,
  buckets: [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30],
  collect: catchUp,
});

const inProgress: Gauge = new Gauge({
  name: 'procgate_published_requests_in_progress',
  help: 'Requests to published APIs that are not yet answered.',
  collect: () => inProgress.set(underWay),
});

function catchUp(): void {
  for (const { labels, status, ms } of uncounted.splice(0)) {
    const { api, version, method } = labels;
    requests.inc({ api, version, method, status });
    durations.observe(labels, ms / 1000);
  }
}

export function countArrival(): void {
  underWay++;
}

export function countAnswer(labels: MethodLabels, status: number, ms: number): void {
  underWay--;
  if (uncounted.push({ labels, status, ms }) >= BATCH) catchUp();
}
