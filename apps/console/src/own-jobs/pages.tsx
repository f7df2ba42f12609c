import { Link } from 'wouter';
import { route } from '../api/client.js';
import { PACE, useApi, usePages } from '../api/hooks.js';
import type { List } from '../api/types.js';
import { FollowUps } from '../jobs/follow-ups.js';
import { RunResult } from '../jobs/result.js';
import {
  CancelButton,
  durationOf,
  isUnderWay,
  ownQuery,
  RunOutcome,
  RunState,
  useRun,
} from '../jobs/run-state.js';
import { StartForm } from '../jobs/start-form.js';
import type { Run, StartableJob } from '../jobs/types.js';
import { LinkButton } from '../parts/buttons.js';
import { textsOf, Time } from '../parts/format.js';
import { Facts, Page, Panel } from '../parts/page.js';
import { Empty, Loaded, StatusWord } from '../parts/states.js';
import { Paged } from '../parts/table.js';
import { HOME, jobHref, STARTER } from './addresses.js';

const useJob = (name: string) => useApi<StartableJob>(route`/api/jobs/${name}`);

function OwnRuns({ job }: { job?: string }) {
  const pages = usePages<Run>(
    '/api/runs',
    { job, ...ownQuery(STARTER), brief: 'true', limit: '10' },
    PACE.quick,
  );
  return (
    <Panel title="Your runs">
      <Paged pages={pages}>
        {(runs) =>
          runs.length === 0 ? (
            <Empty>You have no runs yet.</Empty>
          ) : (
            <ul className="run-list">
              {runs.map((run) => (
                <li key={run.id}>
                  <Link href={STARTER.runHref(run.id)}>
                    {!job && `${run.job}, `}
                    <Time of={run.createdAt} />
                  </Link>
                  <StatusWord of={run.status} />
                  <div className="outcome">
                    <RunOutcome run={run} />
                  </div>
                </li>
              ))}
            </ul>
          )
        }
      </Paged>
    </Panel>
  );
}

export const HomePage = () => (
  <Page title="Jobs">
    <Loaded query={useApi<List<StartableJob>>('/api/jobs')}>
      {({ items }) =>
        items.length === 0 ? (
          <Empty>There is no job that you may start. An administrator can give you one.</Empty>
        ) : (
          <ul className="job-list">
            {items.map(({ name, description }) => (
              <li key={name}>
                <Link href={jobHref(name)}>{name}</Link>
                {description && <p>{description}</p>}
              </li>
            ))}
          </ul>
        )
      }
    </Loaded>
    <OwnRuns />
  </Page>
);

export function JobPage({ name }: { name: string }) {
  const query = useJob(name);
  return (
    <Page title={name} under={HOME} about={query.data?.description}>
      <Loaded query={query}>
        {(job) => (
          <>
            <StartForm job={job} viewer={STARTER} />
            <OwnRuns job={name} />
          </>
        )}
      </Loaded>
    </Page>
  );
}

/** The run's values under the form's labels. Those that the form does not ask for are left out. */
function Details({ run }: { run: Run }) {
  const asked = useJob(run.job).data?.parameters ?? [];
  const given = new Map(Object.entries(textsOf(run.parameters)));
  return (
    <Panel title="Details">
      <Facts of={Object.fromEntries(asked.map(({ name, label }) => [label, given.get(name)]))} />
      <Facts
        of={{ Started: <Time of={run.createdAt} />, Took: durationOf(run), 'Run ID': <code>{run.id}</code> }}
      />
    </Panel>
  );
}

export function RunPage({ id }: { id: string }) {
  const query = useRun(id, STARTER);
  const { data } = query;
  const actions =
    data &&
    (isUnderWay(data) ? (
      <CancelButton run={data} />
    ) : (
      <LinkButton label="New run" href={jobHref(data.job)} />
    ));
  return (
    <Page title={data ? `Run of ${data.job}` : 'Run'} under={HOME} actions={actions}>
      <Loaded query={query}>
        {(run) => (
          <>
            <RunState run={run} />
            <RunResult run={run} />
            <FollowUps run={run} viewer={STARTER} />
            <Details run={run} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
