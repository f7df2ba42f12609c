import { Link } from 'wouter';
import { route, withQuery } from '../api/client.js';
import { PACE, useApi } from '../api/hooks.js';
import type { List } from '../api/types.js';
import { Panel } from '../parts/page.js';
import { Failure, StatusWord } from '../parts/states.js';
import { isUnderWay, ownQuery, RunOutcome } from './run-state.js';
import type { Run, Viewer } from './types.js';

interface FollowUp {
  job: string;
  after: string;
  status: Run['status'];
  /** Null if the viewer may not start its job. */
  run: Run | null;
}

function FollowUpList({ run: first, viewer }: { run: Run; viewer: Viewer }) {
  const { data, error } = useApi<List<FollowUp>>(
    withQuery(route`/api/runs/${first.id}/follow-ups`, ownQuery(viewer)),
    ({ items }) => (items.some(isUnderWay) ? PACE.quick : PACE.usual),
  );
  if (!error && !data?.items.length) return null;
  return (
    <Panel title="What followed">
      <Failure of={error} />
      <ul className="run-list">
        {data?.items.map(({ job, after, status, run }, at) => (
          <li key={at}>
            <span>
              {run ? <Link href={viewer.runHref(run.id)}>{job}</Link> : job}
              {after !== first.job && `, after ${after}`}
            </span>
            <StatusWord of={status} />
            <div className="outcome">{run && <RunOutcome run={run} />}</div>
          </li>
        ))}
      </ul>
    </Panel>
  );
}

/** The runs that this one's end has started, and theirs. They are fetched anew the moment that it ends. */
export const FollowUps = ({ run, viewer }: { run: Run; viewer: Viewer }) => (
  <FollowUpList key={run.finishedAt} run={run} viewer={viewer} />
);
