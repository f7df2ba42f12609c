import { useDebouncedValue } from '@mantine/hooks';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { type ApiFailure, route, send } from '../api/client.js';
import type { Path } from '../api/types.js';
import { ChangePreview, type Preview } from '../parts/change-preview.js';
import { isStale, Refusal } from '../parts/feedback.js';
import { formatPath } from '../parts/format.js';
import { Hint } from '../parts/page.js';
import { MoreMismatches, useMismatches } from './mismatches.js';
import { definitionPath } from './sections.js';

const TYPING_MS = 400;

export interface Edit {
  /** Left out for a removal. */
  body?: unknown;
  /** The one that the edits began on, however often the stored one is fetched meanwhile. */
  revision: number | null;
}

const previewPath = (section: string, name: string) => `${definitionPath(section, name)}/previews`;

/** The lines that begin `Access widens:`, asked at the moment of saving. Nothing is stored by any of these. */
export const wideningOf = async (section: string, name: string, edit: Edit) =>
  (await send<Preview>('POST', previewPath(section, name), edit)).widens;

export const previewOf = (section: string, name: string, edit: Edit) =>
  send<Preview>('POST', `${previewPath(section, name)}?details=true`, edit);

export const previewOfRevert = (changeId: number) =>
  send<Preview>('POST', route`/api/admin/changes/${changeId}/revert/previews?details=true`);

/** A problem's path begins with the section and the name. */
export const placeInDefinition = (path: Path): string => formatPath(path.slice(path.length > 2 ? 2 : 1));

interface Props {
  section: string;
  name: string;
  edit: Edit;
  /** A save is under way or was refused, and says all that a failed preview would. */
  isQuiet: boolean;
  reload: () => void;
}

/** What saving the edits would do, kept up as they are typed. */
export function LivePreview({ section, name, edit, isQuiet, reload }: Props) {
  const current = JSON.stringify([name, edit]);
  const [settled] = useDebouncedValue(current, TYPING_MS);
  const { data, error, isPlaceholderData } = useQuery<Preview, ApiFailure>({
    queryKey: ['change preview', section, settled],
    queryFn: () => previewOf(section, ...(JSON.parse(settled) as [string, Edit])),
    placeholderData: keepPreviousData,
    // An edit may hold a secret.
    gcTime: 0,
  });
  // What check says already would push the change's own warnings out of sight.
  const { messages: known } = useMismatches(section, name);
  const warnings = data?.warnings ?? [];
  if (!error)
    return (
      <div aria-busy={isPlaceholderData || settled !== current}>
        {data && (
          <ChangePreview {...data} warnings={warnings.filter((warning) => !known.includes(warning))}>
            <MoreMismatches messages={warnings.filter((warning) => known.includes(warning))} />
          </ChangePreview>
        )}
      </div>
    );
  if (isQuiet || settled !== current) return null;
  if (isStale(error)) return <Refusal of={error} reload={reload} />;
  const [first] = error.problems;
  return (
    <Hint>
      {first
        ? `Not ready: ${placeInDefinition(first.path)} ${first.message}`
        : `What this change does is not known. ${error.message}`}
    </Hint>
  );
}
