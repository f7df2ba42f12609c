import { Link } from 'wouter';
import { route, withQuery } from '../api/client.js';
import { PACE, useApi, useNames, usePages } from '../api/hooks.js';
import { type Controls, Filters, PERIOD, useFilters } from '../parts/filters.js';
import { formatCount, Time } from '../parts/format.js';
import { Page } from '../parts/page.js';
import { StatusWord } from '../parts/states.js';
import { PagedTable } from '../parts/table.js';
import { droppedOf, durationOf, RunOutcome } from './run-state.js';
import type { BriefRun, Run, Summary, Viewer } from './types.js';

export const runHref = (id: string) => route`/runs/${id}`;
export const jobHref = (name: string) => route`/jobs/${name}`;

export const OPERATOR: Viewer = { isOwnOnly: false, runHref };

export const useSummary = (job?: string) =>
  useApi<Summary>(withQuery('/api/runs/summary', { job }), PACE.quick);

/** A run goes by the time at which it was started. */
export const RunLink = ({ run }: { run: BriefRun }) => (
  <Link href={runHref(run.id)}>
    <Time of={run.createdAt} />
  </Link>
);

export function RunTable({ filters }: { filters: Record<string, string | undefined> }) {
  return (
    <PagedTable
      pages={usePages<Run>('/api/runs', { ...filters, brief: 'true' }, PACE.quick)}
      empty="No runs."
      wide="Outcome"
      columns={{
        Started: (run) => <RunLink run={run} />,
        Job: (run) => <Link href={jobHref(run.job)}>{run.job}</Link>,
        Status: (run) => <StatusWord of={run.status} />,
        Outcome: (run) => <RunOutcome run={run} />,
        Requests: (run) => formatCount(run.progress.requestsCompleted) + droppedOf(run),
        Took: durationOf,
        By: (run) => run.startedBy ?? run.origin,
      }}
    />
  );
}

export function RunsPage() {
  const controls: Controls = {
    job: { label: 'Job', choices: useNames('/api/jobs') },
    status: {
      label: 'Status',
      choices: {
        'queued,running': 'under way',
        succeeded: 'succeeded',
        failed: 'failed',
        cancelled: 'cancelled',
      },
    },
    origin: {
      label: 'Started by',
      choices: {
        http: 'HTTP or console',
        cli: 'command line',
        schedule: 'schedule',
        sql: 'SQL',
        job: 'another job',
      },
    },
    ...PERIOD,
  };
  return (
    <Page title="Runs">
      <Filters controls={controls} />
      <RunTable filters={useFilters(controls)} />
    </Page>
  );
}
