import './overview.css';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { BASE_PATH } from '../api/client.js';
import { useStatus } from '../api/hooks.js';
import { editHref } from '../definitions/sections.js';
import { WAITS } from '../jobs/run-state.js';
import { jobHref, RunLink, useSummary } from '../jobs/runs.js';
import type { Summary } from '../jobs/types.js';
import { formatCount, Time } from '../parts/format.js';
import { Panel } from '../parts/page.js';
import { Empty, Loaded, StatusWord } from '../parts/states.js';
import { expiringOf, URGENT_DAYS, useFindings } from './findings.js';
import { useTraffic } from './traffic.js';

interface Concern {
  subject: ReactNode;
  state: string;
  detail: ReactNode;
}

/** What holds up every job, then the overdue ones, then those that fail. The longest overdue comes first. */
function concernsOfJobs({ queue, items }: Summary): Concern[] {
  const board = <a href={`${BASE_PATH}/queues`}>All runs</a>;
  const jobs = items
    .filter(({ failed, overdueSince }) => failed ?? overdueSince)
    .sort((one, other) => (one.overdueSince ?? 'z').localeCompare(other.overdueSince ?? 'z'));
  return [
    ...(queue ? [{ subject: board, state: 'held up', detail: `${WAITS[queue]}.` }] : []),
    ...jobs.map(({ job, failed, overdueSince }) => ({
      subject: <Link href={jobHref(job)}>{job}</Link>,
      state: overdueSince ? 'overdue' : 'failing',
      detail: (
        <>
          {overdueSince && (
            <>
              It should have succeeded by <Time of={overdueSince} />.{' '}
            </>
          )}
          {failed && (
            <>
              The run of <RunLink run={failed} /> failed: {failed.error}
            </>
          )}
        </>
      ),
    })),
  ];
}

/** The panels below have the details of these. */
function useOtherConcerns() {
  const [status, findings, traffic] = [useStatus(), useFindings(), useTraffic('hour')];
  const failures = traffic.data?.items.reduce((total, { failed }) => total + failed, 0) ?? 0;
  const mismatched = new Map(
    findings.data?.items.map(({ path }) => [path.slice(0, 2).join(' '), path.map(String)]),
  );
  const concerns: Concern[] = [
    ...(status.data?.providers ?? [])
      .filter(({ problem }) => problem)
      .map(({ name }) => ({
        subject: <Link href={editHref('identityProviders', name)}>{name}</Link>,
        state: 'down',
        detail: 'Sign-in does not work. See Health.',
      })),
    ...(failures > 0
      ? [
          {
            subject: <Link href="/requests">Published APIs</Link>,
            state: 'failing',
            detail: `Answers with a 5xx in the last hour: ${formatCount(failures)}.`,
          },
        ]
      : []),
    ...[...mismatched.values()].map(([section = '', name = '']) => ({
      subject: <Link href={editHref(section, name)}>{name}</Link>,
      state: 'mismatched',
      detail: 'It does not suit what it names. See Mismatches.',
    })),
    ...(status.data ? expiringOf(status.data, status.dataUpdatedAt, URGENT_DAYS) : []).map(
      ({ name, daysLeft, expiresAt }) => ({
        subject: `The certificate of ${name}`,
        state: daysLeft < 0 ? 'expired' : 'expiring',
        detail: <Time of={expiresAt} />,
      }),
    ),
  ];
  const isChecked = status.data?.providers.every((provider) => provider.isChecked);
  return {
    concerns,
    isComplete: isChecked && [status, findings, traffic].every(({ isSuccess }) => isSuccess),
  };
}

export function Attention() {
  const summary = useSummary();
  const others = useOtherConcerns();
  return (
    <Panel title="Overdue or failing">
      <Loaded query={summary}>
        {(jobs) => {
          const concerns = [...concernsOfJobs(jobs), ...others.concerns];
          if (concerns.length === 0)
            return (
              <Empty>
                {others.isComplete && summary.isSuccess
                  ? 'Nothing is overdue or failing.'
                  : 'Nothing so far, but not all could be checked yet.'}
              </Empty>
            );
          return (
            <ul className="concerns">
              {concerns.map(({ subject, state, detail }, at) => (
                <li key={at}>
                  <StatusWord of={state} tone="bad" />
                  <b>{subject}</b>
                  <span>{detail}</span>
                </li>
              ))}
            </ul>
          );
        }}
      </Loaded>
    </Panel>
  );
}
