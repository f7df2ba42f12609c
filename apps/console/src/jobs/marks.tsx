import { route } from '../api/client.js';
import { useApi } from '../api/hooks.js';
import type { List } from '../api/types.js';
import { formatPeriod, textsOf } from '../parts/format.js';
import { Hint, Panel } from '../parts/page.js';
import { LoadedTable } from '../parts/table.js';
import type { Job } from './types.js';

interface Mark {
  parameters: Record<string, unknown> | null;
  value: string;
}

export const useMarks = ({ name, since, problem }: Job) =>
  useApi<List<Mark>>(since && !problem ? route`/api/jobs/${name}/marks` : undefined);

function describeParameters({ parameters }: Mark): string {
  if (!parameters) return 'Those of no recent run';
  const pairs = Object.entries(textsOf(parameters)).map(([name, text]) => `${name} = ${text}`);
  return pairs.join(', ') || 'None';
}

export function Marks({ job }: { job: Job }) {
  const marks = useMarks(job);
  if (!job.since || job.problem) return null;
  const { column, lookBackMs, initial } = job.since;
  return (
    <Panel title="Mark">
      <Hint>
        The highest {column} that has been stored. The next run with the same parameters starts from it
        {lookBackMs ? `, less ${formatPeriod(lookBackMs)}` : ''}.
      </Hint>
      <LoadedTable
        query={marks}
        empty={`There is no mark yet, so a run starts from ${initial ?? 'the beginning'}.`}
        wide="Parameters"
        columns={{ Mark: ({ value }) => <code>{value}</code>, Parameters: describeParameters }}
      />
    </Panel>
  );
}
