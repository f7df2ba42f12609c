import { Stack } from '@mantine/core';
import { useState } from 'react';
import { useApi } from '../api/hooks.js';
import type { Definition, Findings } from '../api/types.js';
import { Warnings } from '../parts/feedback.js';
import { Failure } from '../parts/states.js';
import { startsWith } from './paths.js';

const SHOWN_AT_ONCE = 3;

/** What `procgate check` says of one definition. What it has come to say since the page was opened is first. */
export function useMismatches(section: string, name: string | undefined) {
  const { data, error } = useApi<Findings>('/api/admin/mismatches');
  const messages = [...(data?.items ?? []), ...(data?.warnings ?? [])]
    .filter(({ path }) => name !== undefined && startsWith(path, [section, name]))
    .map(({ message }) => message);
  const [known, setKnown] = useState<string[]>();
  if (data && !known) setKnown(messages);
  const isKnown = (message: string) => Number(known?.includes(message));
  return { messages: messages.toSorted((a, b) => isKnown(a) - isKnown(b)), error };
}

export const MoreMismatches = ({ messages }: { messages: string[] }) =>
  messages.length > 0 && (
    <details className="card">
      <summary>procgate check has {messages.length} more to say of this</summary>
      <Stack gap={6}>
        <Warnings of={messages} />
      </Stack>
    </details>
  );

export const MismatchList = ({ messages }: { messages: string[] }) => (
  <>
    <Warnings of={messages.slice(0, SHOWN_AT_ONCE)} />
    <MoreMismatches messages={messages.slice(SHOWN_AT_ONCE)} />
  </>
);

export function Mismatches({ section, name }: Definition) {
  const { messages, error } = useMismatches(section, name);
  return (
    <>
      <Failure of={error} />
      <MismatchList messages={messages} />
    </>
  );
}
