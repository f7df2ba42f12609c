import { Group, Loader } from '@mantine/core';
import type { ReactNode } from 'react';
import { type ApiFailure, signInHref } from '../api/client.js';
import { PlainButton } from './buttons.js';

export type Tone = 'good' | 'bad' | 'wary' | 'busy' | 'idle';

const TONES: Record<string, Tone | undefined> = {
  up: 'good',
  succeeded: 'good',
  enabled: 'good',
  running: 'busy',
  down: 'bad',
  failed: 'bad',
  Error: 'bad',
  refused: 'wary',
  throttled: 'wary',
  Warning: 'wary',
};

export const StatusWord = ({ of, tone = TONES[of] ?? 'idle' }: { of: string; tone?: Tone }) => (
  <span className={`status ${tone}`}>{of}</span>
);

export function HttpStatus({ code }: { code: number | null }) {
  if (code === null) return <StatusWord of="no reply" tone="bad" />;
  return <StatusWord of={String(code)} tone={code >= 500 ? 'bad' : code >= 400 ? 'wary' : 'good'} />;
}

export const SaveState = ({ isEdited, isSaved }: { isEdited: boolean; isSaved: boolean }) => (
  <span role="status">
    {isEdited ? <StatusWord of="Not saved yet" /> : isSaved && <StatusWord of="Saved" tone="good" />}
  </span>
);

export const Notice = ({ tone, children }: { tone: Tone; children: ReactNode }) => (
  <div className={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
    {children}
  </div>
);

/** As a `ref`, for what comes in answer to a button and may be drawn out of sight. */
export function bringIntoView(element: HTMLElement | null): void {
  element?.scrollIntoView({ block: 'nearest' });
}

export const Empty = ({ children }: { children: ReactNode }) => <div className="empty">{children}</div>;

export function Failure({ of, retry }: { of: ApiFailure | null; retry?: () => unknown }) {
  if (!of) return null;
  // A new tab, so that what is typed here survives.
  const signIn = (
    <a href={signInHref()} target="_blank" rel="noreferrer">
      Sign in again
    </a>
  );
  return (
    <Notice tone="bad">
      {of.status === 401 ? <>Your session has ended. {signIn}</> : of.message}{' '}
      {retry && <PlainButton onClick={retry}>Try again</PlainButton>}
    </Notice>
  );
}

export interface Loading<Data> {
  data: Data | undefined;
  error: ApiFailure | null;
  refetch: () => unknown;
}

/** Shows that a query is loading or has failed, and otherwise what it gave. A failed refresh keeps the old data in view. */
export function Loaded<Data>({
  query,
  children,
}: {
  query: Loading<Data>;
  children: (data: Data) => ReactNode;
}) {
  const { data, error, refetch } = query;
  return (
    <>
      <Failure of={error} retry={() => refetch()} />
      {data !== undefined
        ? children(data)
        : !error && (
            <Group justify="center" p="lg" role="status" aria-label="Loading">
              <Loader size="sm" />
            </Group>
          )}
    </>
  );
}
