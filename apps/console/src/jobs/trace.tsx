import { Stack, Table, Text } from '@mantine/core';
import { route } from '../api/client.js';
import { usePages } from '../api/hooks.js';
import type { Exchange, Run } from '../api/types.js';
import { ExchangeView } from '../parts/exchange.js';
import { asText, formatDuration, textsOf } from '../parts/format.js';
import { Block, Facts } from '../parts/page.js';
import { Empty, HttpStatus, Notice, StatusWord } from '../parts/states.js';
import { Paged } from '../parts/table.js';
import { isUnderWay } from './runs.js';

interface TracedTable {
  name?: string;
  columns: string[];
  rows: unknown[][];
  rowCount: number;
}

interface ProcedureCall {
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

const CallView = ({ action, parameters, tables, resultSets, messages, error, durationMs }: ProcedureCall) => (
  <details className="card">
    <summary>
      <Text span c="dimmed">
        SQL
      </Text>
      <b>{action}</b>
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

export function Trace({ run }: { run: Run }) {
  // The trace is written just behind the run, so it is asked for a while after the end too.
  const pages = usePages<Entry>(
    route`/api/runs/${run.id}/trace`,
    { limit: '100' },
    isUnderWay(run) ? 1000 : 3000,
  );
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
