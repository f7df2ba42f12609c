import { Group } from '@mantine/core';
import { Link } from 'wouter';
import { route } from '../api/client.js';
import { useApi } from '../api/hooks.js';
import type { List } from '../api/types.js';
import { formatDuration, localTime } from '../parts/format.js';
import { Hint, Panel } from '../parts/page.js';
import { Failure, StatusWord } from '../parts/states.js';
import { durationOf, lengthOf } from './run-state.js';
import { runHref } from './runs.js';
import type { Run } from './types.js';

const RUNS_SHOWN = 40;

/** The sign under a bar tells its outcome without its colour. */
const OUTCOMES = [
  { status: 'succeeded', tone: 'good', sign: '' },
  { status: 'failed', tone: 'bad', sign: '×' },
  { status: 'cancelled', tone: 'idle', sign: '–' },
];

function Bar({ run, longest }: { run: Run; longest: number }) {
  const { tone, sign } = OUTCOMES.find(({ status }) => status === run.status) ?? {};
  const label = `${localTime(run.createdAt)}: ${run.status} after ${durationOf(run) ?? 'no work'}`;
  return (
    // The history below has the same runs for the keyboard.
    <Link
      className={tone}
      href={runHref(run.id)}
      aria-label={label}
      title={label}
      tabIndex={-1}
      data-sign={sign}
    >
      <span style={{ height: `${(100 * (lengthOf(run) ?? 0)) / Math.max(longest, 1)}%` }} />
    </Link>
  );
}

function Chart({ runs }: { runs: Run[] }) {
  const lengths = runs.flatMap((run) => lengthOf(run) ?? []).sort((one, other) => one - other);
  const [median, longest = 0] = [lengths[Math.floor((lengths.length - 1) / 2)], lengths.at(-1)];
  const counts = OUTCOMES.map(({ status }) => ({
    status,
    count: runs.filter((run) => run.status === status).length,
  }));
  return (
    <div>
      <Group justify="space-between" align="baseline" gap={4} mb={6}>
        <Group gap="lg">
          {counts.map(
            ({ status, count }) =>
              count > 0 && (
                <div key={status}>
                  <span className="figure">{count}</span> <StatusWord of={status} />
                </div>
              ),
          )}
        </Group>
        {median !== undefined && (
          <Hint>
            Median {formatDuration(median)}, longest {formatDuration(longest)}
          </Hint>
        )}
      </Group>
      <div className="run-chart" role="group" aria-label="Each run's length and outcome, oldest first">
        {runs.map((run) => (
          <Bar key={run.id} run={run} longest={longest} />
        ))}
      </div>
      <Hint>
        Since {runs[0] && localTime(runs[0].createdAt).slice(0, 16)}. A bar's height is its run's length.
      </Hint>
    </div>
  );
}

export function RunChart({ job }: { job: string }) {
  const path = route`/api/runs?job=${job}&status=succeeded,failed,cancelled&brief=true&limit=${RUNS_SHOWN}`;
  const { data, error } = useApi<List<Run>>(path);
  if (!error && !data?.items.length) return null;
  return (
    <Panel title="Recent runs">
      <Failure of={error} />
      {data && <Chart runs={data.items.toReversed()} />}
    </Panel>
  );
}
