import { withQuery } from '../api/client.js';
import { useApi, useIsAdministrator } from '../api/hooks.js';
import type { ResponseOf } from '../api/types.js';
import { Facts, Panel } from '../parts/page.js';
import { Loaded } from '../parts/states.js';

export type AccessTable = ResponseOf<'getAccess'>;

/** Who may call what, as the server works it out. The console has no rules of its own for that. */
export const useAccess = (section: string | undefined, name?: string, every?: number) =>
  useApi<AccessTable>(section && withQuery('/api/admin/access', { section, name }), every);

export const describeAccess = ({ callers, needs }: { callers: string[]; needs: string[] }): string =>
  (callers.join(', ') || 'nobody') + (needs.length > 0 ? `; only with ${needs.join(' and ')}` : '');

export function JobAccess({ name }: { name: string }) {
  const isAdministrator = useIsAdministrator();
  const access = useAccess(isAdministrator ? 'jobs' : undefined, name);
  if (!isAdministrator) return null;
  return (
    <Panel title="Who may start it">
      <Loaded query={access}>
        {({ jobs: [job] }) =>
          job && (
            <Facts
              of={{
                Callers: describeAccess(job),
                Bound:
                  Object.entries(job.bind)
                    .map(([parameter, source]) => `${parameter} to ${source}`)
                    .join(', ') || null,
              }}
            />
          )
        }
      </Loaded>
    </Panel>
  );
}
