import { Link } from 'wouter';
import { route, send } from '../api/client.js';
import { PACE } from '../api/hooks.js';
import { CallTable } from '../logs/call-log.js';
import { ActionButton } from '../parts/feedback.js';
import { textsOf, Time } from '../parts/format.js';
import { Facts, Page, Panel } from '../parts/page.js';
import { Loaded } from '../parts/states.js';
import { useSubmit } from '../parts/submit.js';
import { FollowUps } from './follow-ups.js';
import { DroppedRequests, ResendButton } from './resend.js';
import { RunResult } from './result.js';
import { CancelButton, durationOf, RunState, useRun } from './run-state.js';
import { jobHref, OPERATOR, runHref } from './runs.js';
import { Trace } from './trace.js';
import type { Run } from './types.js';

function ResumeButton({ id }: { id: string }) {
  const resume = useSubmit({ act: () => send('POST', route`/api/runs/${id}/resume`) });
  return <ActionButton of={resume} label="Resume" />;
}

const Actions = ({ run }: { run: Run }) => (
  <>
    <CancelButton run={run} />
    {run.status === 'failed' && <ResendButton id={run.id} />}
    {(run.status === 'failed' || run.status === 'cancelled') && <ResumeButton id={run.id} />}
  </>
);

const Details = ({ run }: { run: Run }) => (
  <div className="columns">
    <Panel title="Details">
      <Facts
        of={{
          Started: <Time of={run.createdAt} />,
          By: run.startedBy ?? run.origin,
          After: run.previousRunId && <Link href={runHref(run.previousRunId)}>The run before it</Link>,
          Took: durationOf(run),
          'Run ID': <code>{run.id}</code>,
          'Batch ID': run.batchId && <code>{run.batchId}</code>,
        }}
      />
    </Panel>
    {Object.keys(run.parameters).length > 0 && (
      <Panel title="Parameters">
        <Facts of={textsOf(run.parameters)} />
      </Panel>
    )}
  </div>
);

export function RunPage({ id }: { id: string }) {
  const query = useRun(id, OPERATOR);
  const job = query.data?.job;
  return (
    <Page
      title={job ? `Run of ${job}` : 'Run'}
      under={job ? { label: job, href: jobHref(job) } : { label: 'Runs', href: '/runs' }}
      actions={query.data && <Actions run={query.data} />}
    >
      <Loaded query={query}>
        {(run) => (
          <>
            <RunState run={run} />
            <Details run={run} />
            <RunResult run={run} />
            <FollowUps run={run} viewer={OPERATOR} />
            {run.progress.requestsDropped > 0 && (
              <DroppedRequests key={run.progress.requestsDropped} id={id} />
            )}
            {run.debug && (
              <Panel title="Debug">
                <Trace id={id} />
              </Panel>
            )}
            <Panel title="Calls" actions={<Link href={route`/calls?runId=${run.id}`}>Search</Link>}>
              <CallTable filters={{ runId: run.id, limit: '20' }} every={PACE.quick} />
            </Panel>
          </>
        )}
      </Loaded>
    </Page>
  );
}
