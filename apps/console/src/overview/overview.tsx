import { Group } from '@mantine/core';
import { Link } from 'wouter';
import { PACE, useApi, useDefinitions, useStatus } from '../api/hooks.js';
import type { List, Problem, Status } from '../api/types.js';
import { startsWith } from '../definitions/paths.js';
import { editHref } from '../definitions/sections.js';
import { RunOutcome } from '../jobs/run-state.js';
import { RunLink, useSummary } from '../jobs/runs.js';
import type { Run } from '../jobs/types.js';
import { formatPath, Time } from '../parts/format.js';
import { Facts, Page, Panel } from '../parts/page.js';
import { Empty, Loaded, Notice, StatusWord } from '../parts/states.js';
import { LoadedTable } from '../parts/table.js';
import { RecentProvisioningErrors } from '../people/provisioning.js';
import { Attention } from './attention.js';
import { expiringOf, URGENT_DAYS, useFindings, WARNING_DAYS } from './findings.js';
import { TrafficPanel } from './traffic.js';

/** Up only once both the provider and its procedure have been checked. */
function ProviderState({ name, problem, isChecked }: Status['providers'][number]) {
  const { data, error } = useFindings();
  if (problem) return <StatusWord of="down" />;
  if (!isChecked || !data) return <StatusWord of={error ? 'unknown' : 'checking'} />;
  const hasMismatch = data.items.some(({ path }) => startsWith(path, ['identityProviders', name]));
  return hasMismatch ? <StatusWord of="has a mismatch" tone="wary" /> : <StatusWord of="up" />;
}

function Health({ providers = [] }: Partial<Status>) {
  const health = useApi<{ database: string; queue: string }>('/health/ready');
  const isPaused = useSummary().data?.queue === 'pausedQueue';
  return (
    <Panel title="Health">
      <Loaded query={health}>
        {({ database, queue }) => (
          <Group gap="xl">
            <span>
              Database: <StatusWord of={database} />
            </span>
            <span>
              Queue: {isPaused ? <StatusWord of="paused" tone="wary" /> : <StatusWord of={queue} />}
            </span>
            {providers.map((provider) => (
              <span key={provider.name}>
                Sign-in with {provider.name}: <ProviderState {...provider} />
              </span>
            ))}
          </Group>
        )}
      </Loaded>
      <RecentProvisioningErrors />
      {providers.flatMap(({ name, problem, warnings }) =>
        [...(problem ? [problem] : []), ...warnings].map((message) => (
          <Notice key={name + message} tone="wary">
            {name}: {message}
          </Notice>
        )),
      )}
    </Panel>
  );
}

function RunsPanel({ title, status, empty }: { title: string; status: string; empty: string }) {
  const runs = useApi<List<Run>>(`/api/runs?status=${status}&brief=true&limit=5`, PACE.quick);
  return (
    <Panel title={title} actions={<Link href={`/runs?status=${status}`}>All</Link>}>
      <LoadedTable
        query={runs}
        empty={empty}
        wide="Outcome"
        columns={{
          Started: (run) => <RunLink run={run} />,
          Job: (run) => run.job,
          Outcome: (run) => <RunOutcome run={run} />,
        }}
      />
    </Panel>
  );
}

function ProblemList({ of }: { of: Problem[] }) {
  return of.map(({ path, message }, at) => (
    <Notice key={at} tone="wary">
      <Link href={editHref(String(path[0]), String(path[1]))}>{formatPath(path.slice(0, -1))}</Link>
      {`\n${message}`}
    </Notice>
  ));
}

function Mismatches() {
  const findings = useFindings();
  const { warnings = [] } = findings.data ?? {};
  return (
    <>
      <Panel title="Mismatches">
        <Loaded query={findings}>
          {({ items }) =>
            items.length === 0 ? (
              <Empty>
                {warnings.length > 0
                  ? 'None, but there are warnings.'
                  : 'Every definition matches its procedures.'}
              </Empty>
            ) : (
              <ProblemList of={items} />
            )
          }
        </Loaded>
      </Panel>
      {warnings.length > 0 && (
        <Panel title="Warnings">
          <ProblemList of={warnings} />
        </Panel>
      )}
    </>
  );
}

function Certificates({ status, now }: { status: Status; now: number }) {
  const expiring = expiringOf(status, now, WARNING_DAYS);
  if (expiring.length === 0) return <Empty>No certificate expires within {WARNING_DAYS} days.</Empty>;
  return expiring.map(({ section, name, subject, expiresAt, daysLeft }, at) => (
    <Notice key={at} tone={daysLeft < URGENT_DAYS ? 'bad' : 'wary'}>
      <Facts
        of={{
          'Used by': section ? <Link href={editHref(section, name)}>{name}</Link> : name,
          Subject: subject,
          [daysLeft < 0 ? 'Expired' : 'Expires']: <Time of={expiresAt} />,
        }}
      />
    </Notice>
  ));
}

export function OverviewPage() {
  const status = useStatus();
  return (
    <Page title="Overview">
      {useDefinitions().data?.items.length === 0 && (
        <Notice tone="busy">
          Nothing is defined yet. <Link href={editHref('apis')}>Publish a procedure</Link>,{' '}
          <Link href={editHref('services')}>add a service to call</Link> or{' '}
          <Link href={editHref('identityProviders')}>add an identity provider</Link>.
        </Notice>
      )}
      <Attention />
      <Health {...status.data} />
      <TrafficPanel />
      <div className="columns">
        <RunsPanel title="Running" status="queued,running" empty="Nothing is running." />
        <RunsPanel title="Failed runs" status="failed" empty="No run has failed." />
        <Mismatches />
        <Panel title="Certificates">
          <Loaded query={status}>
            {(data) => <Certificates status={data} now={status.dataUpdatedAt} />}
          </Loaded>
        </Panel>
      </div>
    </Page>
  );
}
