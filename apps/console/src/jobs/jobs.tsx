import { Button, Group, Stack } from '@mantine/core';
import { Link } from 'wouter';
import { route } from '../api/client.js';
import { useApi, useIsAdministrator } from '../api/hooks.js';
import type { List } from '../api/types.js';
import { JobAccess } from '../definitions/access.js';
import { editHref } from '../definitions/sections.js';
import { LinkButton } from '../parts/buttons.js';
import { formatPeriod, Time } from '../parts/format.js';
import { Facts, Page, Panel } from '../parts/page.js';
import { Failure, Loaded, Notice, StatusWord } from '../parts/states.js';
import { LoadedTable } from '../parts/table.js';
import { Marks } from './marks.js';
import { NewRun } from './new-run.js';
import { RunChart } from './run-chart.js';
import { WAITS } from './run-state.js';
import { jobHref, RunLink, RunTable, useSummary } from './runs.js';
import type { Job, JobSummary, Summary } from './types.js';

const OVERLAPS = {
  allow: null,
  queue: 'One run at a time. Others wait for their turn',
  skip: 'One run at a time. No other is started meanwhile',
};

const useJobs = () => useApi<List<Job>>('/api/jobs');

const summaryOf = (summary: Summary | undefined, name: string) =>
  summary?.items.find(({ job }) => job === name);

const Schedule = ({ schedule }: Job) =>
  schedule && (
    <>
      <code>{schedule.cron}</code> {schedule.timeZone}
    </>
  );

const LastRun = ({ latest, overdueSince }: Partial<JobSummary>) => (
  <>
    {latest && (
      <>
        <RunLink run={latest} /> <StatusWord of={latest.status} />
      </>
    )}{' '}
    {overdueSince && <StatusWord of="overdue" tone="bad" />}
  </>
);

const QueueNotice = ({ queue }: Partial<Summary>) =>
  queue && <Notice tone="wary">{WAITS[queue]}, so new runs wait.</Notice>;

export function JobsPage() {
  const jobs = useJobs();
  const summary = useSummary();
  const create = useIsAdministrator() && (
    <Button component={Link} href={editHref('jobs')}>
      New job
    </Button>
  );
  return (
    <Page
      title="Jobs"
      about="A job syncs a list, sends a request, runs a routine, or lets a procedure say what to call."
      actions={create}
    >
      {!jobs.error && <Failure of={summary.error} />}
      <QueueNotice {...summary.data} />
      <LoadedTable
        query={jobs}
        empty="There are no jobs yet."
        wide="Description"
        columns={{
          Job: (job) => <Link href={jobHref(job.name)}>{job.name}</Link>,
          'Last run': (job) => <LastRun {...summaryOf(summary.data, job.name)} />,
          Description: (job) => (job.problem ? <StatusWord of={job.problem} tone="bad" /> : job.description),
          Service: (job) => job.service,
          Schedule: (job) => <Schedule {...job} />,
          'Next run': (job) => job.schedule && <Time of={job.schedule.nextAt} />,
        }}
      />
    </Page>
  );
}

const linksTo = (names: string[]) =>
  names.length > 0 && (
    <Group gap="0 0.8rem">
      {[...new Set(names)].map((name) => (
        <Link key={name} href={jobHref(name)}>
          {name}
        </Link>
      ))}
    </Group>
  );

function Chain({ name, onSuccess, onFailure, expectSuccessWithinMs: within }: Job) {
  const jobs = useJobs().data?.items ?? [];
  const before = (key: 'onSuccess' | 'onFailure') =>
    jobs.filter((job) => job[key].includes(name)).map((job) => job.name);
  const facts = {
    'On success': linksTo(onSuccess),
    'On failure': linksTo(onFailure),
    [`With no success for ${formatPeriod(within ?? 0)}`]: within !== null && linksTo(onFailure),
  };
  const earlier = {
    'The success of': linksTo(before('onSuccess')),
    'The failure of': linksTo(before('onFailure')),
  };
  return Object.entries({ 'What follows it': facts, 'What it follows': earlier }).map(
    ([title, of]) =>
      Object.values(of).some(Boolean) && (
        <Panel key={title} title={title}>
          <Facts of={of} />
        </Panel>
      ),
  );
}

const Definition = (job: Job) => (
  <Panel title="Definition">
    <Facts
      of={{
        Mode: job.mode,
        Service: job.service,
        Method: job.method,
        Procedure: job.procedure && <code>{job.procedure}</code>,
        Concurrency: job.concurrency > 1 && job.concurrency,
        Overlap: OVERLAPS[job.overlap],
        'Runs at once': job.atOnce,
        Schedule: job.schedule ? <Schedule {...job} /> : 'none',
        'Next run': job.schedule && <Time of={job.schedule.nextAt} />,
      }}
    />
  </Panel>
);

export function JobPage({ name }: { name: string }) {
  const query = useApi<Job>(route`/api/jobs/${name}`);
  const summary = useSummary(name).data;
  const overdueSince = summaryOf(summary, name)?.overdueSince;
  const edit = useIsAdministrator() && <LinkButton label="Edit" href={editHref('jobs', name)} />;
  return (
    <Page
      title={name}
      under={{ label: 'Jobs', href: '/jobs' }}
      about={query.data?.description}
      actions={edit}
    >
      <Loaded query={query}>
        {(job) => (
          <>
            {job.problem && <Notice tone="bad">{job.problem}</Notice>}
            {overdueSince && (
              <Notice tone="bad">
                Overdue since <Time of={overdueSince} />: it has not succeeded within{' '}
                {formatPeriod(job.expectSuccessWithinMs ?? 0)}.
              </Notice>
            )}
            <QueueNotice {...summary} />
            <div className="columns">
              <Panel title="New run">
                <NewRun job={job} />
              </Panel>
              <Stack>
                <Marks job={job} />
                <Definition {...job} />
                <Chain {...job} />
                <JobAccess name={name} />
              </Stack>
            </div>
            <RunChart job={name} />
          </>
        )}
      </Loaded>
      <Panel title="History">
        <RunTable filters={{ job: name, limit: '20' }} />
      </Panel>
    </Page>
  );
}
