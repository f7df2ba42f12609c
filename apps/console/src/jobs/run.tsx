import { Button, Group, Stack, Text } from '@mantine/core';
import { Link } from 'wouter';
import { route, send } from '../api/client.js';
import { PACE, useAction, useApi } from '../api/hooks.js';
import type { Run } from '../api/types.js';
import { CallTable } from '../logs/call-log.js';
import { ConfirmButton } from '../parts/confirm.js';
import { formatCount, textsOf, Time } from '../parts/format.js';
import { Facts, Page, Panel } from '../parts/page.js';
import { Failure, Loaded, Notice, StatusWord } from '../parts/states.js';
import { DroppedRequests, ResendButton } from './resend.js';
import { droppedOf, durationOf, isUnderWay, jobHref, RunProgress } from './runs.js';
import { Trace } from './trace.js';

function State({ run }: { run: Run }) {
  const { title, text, requestsCompleted, requestsTotal } = run.progress;
  const waiting = run.delayedUntil ? (
    <>
      Delayed until <Time of={run.delayedUntil} />
    </>
  ) : (
    'Waiting for a worker'
  );
  const doing = run.status === 'queued' ? waiting : [title, text].filter(Boolean).join(': ');
  return (
    <section className="panel" aria-label="State">
      <Group justify="space-between">
        <Group gap="sm">
          <span role="status">
            <StatusWord of={run.status} />
          </span>
          {isUnderWay(run) && <Text>{run.cancelRequested ? 'Stopping' : doing}</Text>}
        </Group>
        <Text c="dimmed">
          {formatCount(requestsCompleted)} of {formatCount(requestsTotal)} requests{droppedOf(run)}
        </Text>
      </Group>
      <RunProgress run={run} size="lg" />
      {run.error && <Notice tone="bad">{run.error}</Notice>}
      {run.message && <Notice tone={run.status === 'succeeded' ? 'good' : 'idle'}>{run.message}</Notice>}
    </section>
  );
}

function Values({ title, of }: { title: string; of: Record<string, unknown> | null }) {
  return (
    of &&
    Object.keys(of).length > 0 && (
      <Panel title={title}>
        <Facts of={textsOf(of)} />
      </Panel>
    )
  );
}

export function RunPage({ id }: { id: string }) {
  const path = route`/api/runs/${id}`;
  const query = useApi<Run>(path, (run) => (isUnderWay(run) ? PACE.live : PACE.quick));
  const resume = useAction(() => send('POST', `${path}/resume`));
  const { job, status } = query.data ?? {};

  const actions = (
    <>
      {query.data && isUnderWay(query.data) && (
        <ConfirmButton
          label="Cancel run"
          question="Cancel this run?"
          act={() => send('POST', `${path}/cancel`)}
        >
          What has been stored stays. No more requests are sent.
        </ConfirmButton>
      )}
      {status === 'failed' && <ResendButton id={id} />}
      {(status === 'failed' || status === 'cancelled') && (
        <Button loading={resume.isPending} onClick={() => resume.mutate()}>
          Resume
        </Button>
      )}
    </>
  );

  return (
    <Page
      title={job ? `Run of ${job}` : 'Run'}
      under={job ? { label: job, href: jobHref(job) } : { label: 'Runs', href: '/runs' }}
      actions={actions}
    >
      <Failure of={resume.error} />
      <Loaded query={query}>
        {(run) => (
          <>
            <State run={run} />
            <div className="columns">
              <Panel title="Details">
                <Facts
                  of={{
                    Started: <Time of={run.createdAt} />,
                    By: run.startedBy ?? run.origin,
                    Took: durationOf(run),
                    'Run ID': <code>{run.id}</code>,
                    'Batch ID': run.batchId && <code>{run.batchId}</code>,
                  }}
                />
              </Panel>
              <Stack>
                <Values title="Parameters" of={run.parameters} />
                <Values title="Result" of={run.result} />
              </Stack>
            </div>
            {run.progress.requestsDropped > 0 && (
              <DroppedRequests key={run.progress.requestsDropped} id={id} />
            )}
            {run.debug && (
              <Panel title="Debug">
                <Trace run={run} />
              </Panel>
            )}
            <Panel title="Calls" actions={<Link href={route`/calls?runId=${id}`}>Search</Link>}>
              <CallTable filters={{ runId: id, limit: '20' }} every={isUnderWay(run) ? 1000 : 3000} />
            </Panel>
          </>
        )}
      </Loaded>
    </Page>
  );
}
