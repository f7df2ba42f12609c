import { route, send, withQuery } from '../api/client.js';
import { useApi, useIsAdministrator } from '../api/hooks.js';
import type { ResponseOf } from '../api/types.js';
import { Facts, Panel } from '../parts/page.js';
import { Loaded } from '../parts/states.js';
import { definitionPath } from './sections.js';

export type AccessTable = ResponseOf<'getAccess'>;

/** Who may call what, as the server works it out. The console has no rules of its own for that. */
export const useAccess = (section: string | undefined, name?: string, every?: number) =>
  useApi<AccessTable>(section && withQuery('/api/admin/access', { section, name }), every);

export const describeAccess = ({ callers, needs }: { callers: string[]; needs: string[] }): string =>
  (callers.join(', ') || 'nobody') + (needs.length > 0 ? `; only with ${needs.join(' and ')}` : '');

/** The lines that begin `Access widens:` for a save, or with no body for a removal. Nothing is stored. */
export async function wideningOf(
  section: string,
  name: string,
  edit: { body?: unknown; revision: number | null },
) {
  const path = `${definitionPath(section, name)}/previews`;
  return (await send<ResponseOf<'previewDefinition'>>('POST', path, edit)).widens;
}

export const wideningOfRevert = async (changeId: number) =>
  (await send<ResponseOf<'previewRevert'>>('POST', route`/api/admin/changes/${changeId}/revert/previews`))
    .widens;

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
