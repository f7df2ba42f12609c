import './jobs.css';
import { Group, Progress, Text } from '@mantine/core';
import { route, send, withQuery } from '../api/client.js';
import { PACE, useApi } from '../api/hooks.js';
import { ConfirmButton } from '../parts/confirm.js';
import { formatCount, formatDuration, localTime } from '../parts/format.js';
import { Notice, StatusWord } from '../parts/states.js';
import type { Run, Viewer } from './types.js';

export const isUnderWay = ({ status }: Pick<Run, 'status'>) => status === 'queued' || status === 'running';

export const ownQuery = ({ isOwnOnly }: Viewer) => ({ own: isOwnOnly ? 'true' : undefined });

/** A run that has failed or was cancelled may be resumed by anyone. One that has succeeded never changes, and may be large. */
export const useRun = (id: string, viewer: Viewer) =>
  useApi<Run>(withQuery(route`/api/runs/${id}`, ownQuery(viewer)), (run) => {
    if (run.status === 'succeeded') return false;
    return isUnderWay(run) && !run.delayedUntil ? PACE.live : PACE.quick;
  });

export const lengthOf = ({ startedAt, finishedAt }: Run): number | undefined =>
  startedAt && finishedAt ? Date.parse(finishedAt) - Date.parse(startedAt) : undefined;

export function durationOf(run: Run): string | undefined {
  const length = lengthOf(run);
  return length === undefined ? undefined : formatDuration(length);
}

/** To follow a count of requests. */
export const droppedOf = ({ progress: { requestsDropped } }: Run) =>
  requestsDropped > 0 ? `, ${formatCount(requestsDropped)} dropped` : '';

/** Those of `delay` and `retry` are followed by their time. */
export const WAITS: Record<NonNullable<Run['waitingFor']>, string> = {
  delay: 'Delayed until',
  retry: 'A request failed, and is tried again at',
  overlap: 'Waiting for an earlier run of this job to end',
  atOnce: 'Waiting, since the job has as many runs at work as it may',
  pausedQueue: 'The queue is paused',
  queueDown: 'The queue does not answer',
  queueLimit: 'The queue is at the limit that was set on Bull Board',
  noWorker: 'No worker is running',
  takeover: 'Its worker has stopped answering. Another will take it over',
  worker: 'Waiting for a free worker',
};

/** What a run that is under way is doing, or why it is not. */
export function activityOf({ cancelRequested, waitingFor, retryAt, delayedUntil, progress }: Run): string {
  if (cancelRequested) return 'Stopping';
  if (!waitingFor) return [progress.title, progress.text].filter(Boolean).join(': ');
  const time = (waitingFor === 'delay' || waitingFor === 'retry') && (retryAt ?? delayedUntil);
  return time ? `${WAITS[waitingFor]} ${localTime(time)}` : WAITS[waitingFor];
}

export function RunProgress({ run, size }: { run: Run; size?: string }) {
  const { stepsCompleted, stepsTotal } = run.progress;
  const share = run.status === 'succeeded' ? 1 : Math.min(stepsCompleted / Math.max(stepsTotal, 1), 1);
  // A routine says nothing until it ends, and an empty bar would look as if nothing were happening.
  const isUnknown = run.status === 'running' && !run.waitingFor && share === 0 && stepsTotal <= 1;
  const percent = Math.round(share * 100);
  return (
    <Progress.Root
      role="progressbar"
      aria-label="Progress"
      aria-valuenow={isUnknown ? undefined : percent}
      size={size}
      transitionDuration={300}
    >
      <Progress.Section
        withAria={false}
        className={isUnknown ? 'unknown-progress' : undefined}
        value={isUnknown ? 100 : percent}
        animated={isUnknown}
        color={isUnderWay(run) || run.status === 'succeeded' ? 'blue' : 'gray'}
      />
    </Progress.Root>
  );
}

/** For a row of a table. */
export function RunOutcome({ run }: { run: Run }) {
  if (run.status === 'running' && !run.waitingFor && !run.cancelRequested) return <RunProgress run={run} />;
  const text = isUnderWay(run) ? activityOf(run) : (run.error ?? run.message);
  return text && <span title={text}>{text}</span>;
}

export function RunState({ run }: { run: Run }) {
  const { requestsCompleted, requestsTotal, requestsDropped } = run.progress;
  return (
    <section className="panel" aria-label="State">
      <Group justify="space-between" gap="xs">
        <Group gap="sm">
          <span role="status">
            <StatusWord of={run.status} />
          </span>
          {isUnderWay(run) && <Text>{activityOf(run)}</Text>}
        </Group>
        {requestsTotal + requestsDropped > 0 && (
          <Text c="dimmed">
            {formatCount(requestsCompleted)} of {formatCount(requestsTotal)} requests{droppedOf(run)}
          </Text>
        )}
      </Group>
      <RunProgress run={run} size="lg" />
      {run.error && <Notice tone="bad">{run.error}</Notice>}
      {run.message && <Notice tone={run.status === 'succeeded' ? 'good' : 'idle'}>{run.message}</Notice>}
    </section>
  );
}

export const CancelButton = ({ run }: { run: Run }) =>
  isUnderWay(run) && (
    <ConfirmButton
      label="Cancel run"
      question="Cancel this run?"
      act={() => send('POST', route`/api/runs/${run.id}/cancel`)}
    >
      What it has stored stays, and it does no more.
    </ConfirmButton>
  );
