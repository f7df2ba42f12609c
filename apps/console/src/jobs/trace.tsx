import { Stack, Table, Text } from '@mantine/core';
import { route } from '../api/client.js';
import { PACE, usePages } from '../api/hooks.js';
import type { Exchange } from '../api/types.js';
import { ExchangeView } from '../parts/exchange.js';
import { asText, formatDuration, textsOf } from '../parts/format.js';
import { Block, Facts } from '../parts/page.js';
import { Empty, HttpStatus, Notice, StatusWord } from '../parts/states.js';
import { Paged } from '../parts/table.js';

interface TracedTable {
  name?: string;
  columns: string[];
  rows: unknown[][];
  rowCount: number;
}

interface ProcedureCall {
  procedure: string;
  /** Empty but in the modes `batch` and `single`. */
  action: string;
  parameters: Record<string, unknown>;
  tables: TracedTable[];
  resultSets: TracedTable[];
  messages: string[];
  error: string | null;
  durationMs: number;
}

type Entry = { id: string } & (
  ({ kind: 'procedure' } & ProcedureCall) | ({ kind: 'http' } & Exchange) | { kind: 'note'; text: string }
);

const SetView = ({ title, columns, rows, rowCount }: TracedTable & { title: string }) => (
  <div>
    <h3>
      {title}
      {rowCount > rows.length && `: the first ${rows.length} of ${rowCount} rows`}
    </h3>
    <div className="scrolls" tabIndex={0}>
      <Table
        data={{
          head: columns.map((name) => name || '(unnamed)'),
          body: rows.map((row) => row.map((cell) => (cell === null ? 'NULL' : asText(cell)))),
        }}
      />
    </div>
  </div>
);

const CallView = ({
  procedure,
  action,
  parameters,
  tables,
  resultSets,
  messages,
  error,
  durationMs,
}: ProcedureCall) => (
  <details className="card">
    <summary>
      <Text span c="dimmed">
        SQL
      </Text>
      <b>{action || procedure}</b>
      {action && <code>{procedure}</code>}
      {error && <StatusWord of="failed" />}
      <Text span c="dimmed">
        {formatDuration(durationMs)}
      </Text>
    </summary>
    <div>
      <Facts of={textsOf(parameters)} />
      {tables.map((table) => (
        <SetView key={table.name} title={`Given #${table.name ?? ''}`} {...table} />
      ))}
      {resultSets.map((set, at) => (
        <SetView key={at} title={`Result set ${at + 1}`} {...set} />
      ))}
      {messages.length > 0 && <Block>{messages.join('\n')}</Block>}
      {error ? (
        <Notice tone="bad">{error}</Notice>
      ) : (
        resultSets.length === 0 && <Text c="dimmed">It returned nothing.</Text>
      )}
    </div>
  </details>
);

function EntryView({ entry }: { entry: Entry }) {
  if (entry.kind === 'note') return <Notice tone="idle">{entry.text}</Notice>;
  if (entry.kind === 'procedure') return <CallView {...entry} />;
  return (
    <details className="card">
      <summary>
        <Text span c="dimmed">
          HTTP
        </Text>
        <HttpStatus code={entry.statusCode} />
        <code>
          {entry.verb} {entry.url}
        </code>
      </summary>
      <div>
        <ExchangeView of={entry} />
      </div>
    </details>
  );
}

export function Trace({ id }: { id: string }) {
  const pages = usePages<Entry>(route`/api/runs/${id}/trace`, { limit: '100' }, PACE.quick);
  return (
    <Paged pages={pages}>
      {(entries) =>
        entries.length === 0 ? (
          <Empty>Nothing has happened yet.</Empty>
        ) : (
          <Stack gap={4}>
            {entries.map((entry) => (
              <EntryView key={entry.id} entry={entry} />
            ))}
          </Stack>
        )
      }
    </Paged>
  );
}
