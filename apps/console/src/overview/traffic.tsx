import { Group, SegmentedControl } from '@mantine/core';
import { useState } from 'react';
import { useApi } from '../api/hooks.js';
import type { ItemOf, List } from '../api/types.js';
import { formatCount, localTime } from '../parts/format.js';
import { Hint, Panel } from '../parts/page.js';
import { Loaded, type Tone } from '../parts/states.js';

type Period = ItemOf<'getTraffic'>;

interface Series {
  label: string;
  tone: Tone;
  count: (period: Period) => number;
}

const REQUESTS: Series[] = [
  { label: 'requests', tone: 'busy', count: ({ answered, refused, failed }) => answered + refused + failed },
];
const ERRORS: Series[] = [
  { label: 'failed (5xx)', tone: 'bad', count: ({ failed }) => failed },
  { label: 'refused (4xx)', tone: 'wary', count: ({ refused }) => refused },
];
const SPANS = [
  { value: 'hour', label: 'Hour' },
  { value: 'day', label: 'Day' },
  { value: 'week', label: 'Week' },
];

const sum = (counts: number[]) => counts.reduce((total, count) => total + count, 0);

function Chart({ periods, series }: { periods: Period[]; series: Series[] }) {
  const stacked = (period: Period, upTo = series.length) =>
    sum(series.slice(0, upTo).map(({ count }) => count(period)));
  const peak = Math.max(...periods.map((period) => stacked(period)));
  const scale = 100 / Math.max(peak, 1);
  const labels = series.map(({ label }) => label).join(' and ');
  return (
    <div>
      <Group gap="lg" mb={4}>
        {series.map(({ label, tone, count }) => (
          <div key={label}>
            <span className="figure">{formatCount(sum(periods.map(count)))}</span>{' '}
            <span className={`status ${tone}`}>{label}</span>
          </div>
        ))}
      </Group>
      <svg
        className="chart"
        viewBox={`0 0 ${periods.length} 100`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`${labels} over time, at most ${peak} in a period`}
      >
        {periods.flatMap((period, at) =>
          series.map(({ label, tone, count }, layer) => (
            <rect
              key={`${at} ${label}`}
              className={tone}
              x={at + 0.1}
              width={0.8}
              y={100 - stacked(period, layer + 1) * scale}
              height={count(period) * scale}
            >
              <title>{`${localTime(period.from).slice(0, 16)}: ${formatCount(count(period))} ${label}`}</title>
            </rect>
          )),
        )}
      </svg>
      <Group justify="space-between">
        <Hint>{periods[0] && localTime(periods[0].from).slice(0, 16)}</Hint>
        <Hint>now</Hint>
      </Group>
    </div>
  );
}

export const useTraffic = (span: string) => useApi<List<Period>>(`/api/admin/traffic?span=${span}`, 10_000);

export function TrafficPanel() {
  const [span, setSpan] = useState('hour');
  const traffic = useTraffic(span);
  return (
    <Panel
      title="Published APIs"
      actions={<SegmentedControl aria-label="Span" data={SPANS} value={span} onChange={setSpan} />}
    >
      <Loaded query={traffic}>
        {({ items }) => (
          <div className="columns charts">
            <Chart periods={items} series={REQUESTS} />
            <Chart periods={items} series={ERRORS} />
          </div>
        )}
      </Loaded>
    </Panel>
  );
}
