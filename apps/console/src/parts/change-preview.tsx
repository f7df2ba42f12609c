import { Stack } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Path } from '../api/types.js';
import { Warnings } from './feedback.js';
import { asText, formatPath } from './format.js';

/** What a change would do. */
export interface Preview {
  /** The sentences that begin `Access widens:`. */
  widens: string[];
  warnings?: string[];
  effects?: string[];
  differences?: { path: Path; before?: unknown; after?: unknown }[];
}

const MOST_LINES = 30;
const LONGEST_VALUE = 160;

function Value({ of }: { of: unknown }) {
  const text = asText(of) || '""';
  return <code>{text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text}</code>;
}

function Difference({ path, before, after }: NonNullable<Preview['differences']>[number]) {
  const place = formatPath(path);
  if (after === undefined) return <li>Removes {place || 'the definition'}.</li>;
  if (before === undefined && !place) return <li>Adds the definition.</li>;
  return (
    <li>
      {before === undefined ? 'Sets' : 'Changes'} {place || 'the value'}{' '}
      {before !== undefined && (
        <>
          from <Value of={before} />{' '}
        </>
      )}
      to <Value of={after} />
    </li>
  );
}

/** Wider access comes first. The keyboard can reach the box, since it scrolls when it is long. */
export function ChangePreview({
  widens,
  warnings = [],
  effects = [],
  differences,
  children,
}: Preview & { children?: ReactNode }) {
  const more = (differences?.length ?? 0) - MOST_LINES;
  return (
    <Stack component="section" aria-label="What this change does" className="preview" gap={6} tabIndex={0}>
      <Warnings of={[...widens, ...warnings]} />
      <ul>
        {effects.map((sentence) => (
          <li key={sentence}>{sentence}</li>
        ))}
        {differences?.slice(0, MOST_LINES).map((difference, at) => (
          <Difference key={at} {...difference} />
        ))}
        {more > 0 && <li>And {more} more.</li>}
        {differences?.length === 0 && <li>Nothing differs from what is stored.</li>}
      </ul>
      {children}
    </Stack>
  );
}
