import { Stack } from '@mantine/core';
import { Link } from 'wouter';
import { withQuery } from '../api/client.js';
import { useApi, usePages } from '../api/hooks.js';
import type { ItemOf, List } from '../api/types.js';
import { apiHref } from '../definitions/sections.js';
import { type Controls, Filters, PERIOD, useFilters } from '../parts/filters.js';
import { formatCount, formatDuration, Time } from '../parts/format.js';
import { Block, Facts, Page, Panel } from '../parts/page.js';
import { HttpStatus, Notice } from '../parts/states.js';
import { LogTable } from './log-table.js';

type Entry = ItemOf<'searchRequests'>;

const CONTROLS: Controls = {
  traceId: { label: 'Trace ID', width: 150 },
  search: { label: 'Error or caller', width: 150 },
  api: { label: 'API', width: 100 },
  version: { label: 'Version', width: 70 },
  method: { label: 'Method', width: 130 },
  failed: { label: 'Kind', choices: { true: 'faults (5xx)', false: 'refusals (4xx)' } },
  ...PERIOD,
};

const methodOf = ({ api, version, method }: Entry) =>
  [api, version, method ?? '(no such method)'].filter(Boolean).join(' › ');

const Cause = ({ of: entry }: { of: Entry }) => (
  <Stack gap="sm">
    <Block>{entry.error ?? ''}</Block>
    <Facts
      of={{
        Procedure: entry.procedure && <code>{entry.procedure}</code>,
        Line: entry.line,
        'SQL code': entry.sqlCode,
        Status: <HttpStatus code={entry.statusCode} />,
        Method: entry.api ? (
          <Link href={apiHref(entry.api, entry.method, entry.version)}>{methodOf(entry)}</Link>
        ) : (
          methodOf(entry)
        ),
        Verb: entry.verb,
        Caller: entry.caller ?? 'a stranger',
        Time: <Time of={entry.startedAt} />,
        Took: formatDuration(entry.durationMs),
        'Trace ID': <code>{entry.traceId}</code>,
      }}
    />
    {entry.arguments && (
      <>
        <h3>Arguments</h3>
        <Facts of={entry.arguments} />
      </>
    )}
  </Stack>
);

export function RequestLogPage() {
  const filters = useFilters(CONTROLS);
  // An entry from another instance may be a moment on its way.
  const pages = usePages<Entry>('/api/requests', filters, 5000);
  // A caller's trace may span many requests. A fault among them is the cause, even if it is on a later page.
  const faults = useApi<List<Entry>>(
    filters.traceId && filters.failed !== 'false'
      ? withQuery('/api/requests', { ...filters, failed: 'true', limit: '1' })
      : undefined,
  );
  const traced =
    filters.traceId && !faults.isLoading ? (faults.data?.items[0] ?? pages.data?.[0]) : undefined;
  const isShared = (pages.data?.length ?? 0) > 1;
  const dropped = pages.data?.reduce((sum, { droppedBefore }) => sum + droppedBefore, 0) ?? 0;
  return (
    <Page title="Failed requests" about="Requests to published APIs that were refused or failed, and why.">
      <Filters controls={CONTROLS} />
      {traced && (
        <Panel title="Cause">
          {isShared && (
            <Notice tone="busy">
              Other failed requests have this trace ID too. They are all listed below.
            </Notice>
          )}
          <Cause of={traced} />
        </Panel>
      )}
      {dropped > 0 && <Notice tone="wary">{formatCount(dropped)} more came too fast to be logged.</Notice>}
      <LogTable
        pages={pages}
        empty={Object.values(filters).some(Boolean) ? 'No failed request fits.' : 'No request has failed.'}
        wide="Error"
        timeOf={(entry) => entry.startedAt}
        columns={{
          Status: (entry) => <HttpStatus code={entry.statusCode} />,
          Method: methodOf,
          Caller: (entry) => entry.caller,
          Error: (entry) => entry.error,
          Took: (entry) => formatDuration(entry.durationMs),
        }}
        detailTitle="Failed request"
        detail={(entry) => <Cause of={entry} />}
      />
    </Page>
  );
}
