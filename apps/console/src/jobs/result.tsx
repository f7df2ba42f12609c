import { Button, Group, Table, Text } from '@mantine/core';
import { useMemo, useState } from 'react';
import { asText, formatCount, localTime, textsOf } from '../parts/format.js';
import { Facts, Panel } from '../parts/page.js';
import { Empty } from '../parts/states.js';
import { csvOf } from './csv.js';
import { type ResultTable, tablesOf } from './result-tables.js';
import type { Run } from './types.js';

const ROWS_AT_A_TIME = 100;
/** The browser reads the file after the click has returned. */
const DOWNLOAD_KEPT_MS = 60_000;
const LONGEST_ON_ONE_LINE = 60;
const NUMBER = /^-?\d+(\.\d+)?$/;

function download(table: ResultTable, name: string): void {
  const href = URL.createObjectURL(new Blob([csvOf(table)], { type: 'text/csv;charset=utf-8' }));
  Object.assign(document.createElement('a'), { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_KEPT_MS);
}

function classOf(column: string[]): string | undefined {
  if (column.every((text) => !text || NUMBER.test(text))) return 'number';
  return column.some((text) => text.length > LONGEST_ON_ONE_LINE || text.includes('\n')) ? 'long' : undefined;
}

function Rows({ title, columns, rows }: ResultTable) {
  const [count, setCount] = useState(ROWS_AT_A_TIME);
  const shown = rows.slice(0, count).map((row) => row.map((cell) => (cell === null ? '' : asText(cell))));
  const classes = columns.map((_, at) => classOf(shown.map((row) => row[at] ?? '')));
  return (
    <>
      <div className="scrolls result-rows" tabIndex={0} role="group" aria-label={`Rows of ${title}`}>
        <Table stickyHeader>
          <Table.Thead>
            <Table.Tr>
              {columns.map((name, at) => (
                <Table.Th key={name} className={classes[at]}>
                  {name || '(unnamed)'}
                </Table.Th>
              ))}
            </Table.Tr>
          </Table.Thead>
          <Table.Tbody>
            {shown.map((row, line) => (
              <Table.Tr key={line}>
                {row.map((text, at) => (
                  <Table.Td key={at} className={classes[at]}>
                    {text}
                  </Table.Td>
                ))}
              </Table.Tr>
            ))}
          </Table.Tbody>
        </Table>
      </div>
      <Group justify="space-between">
        <Text c="dimmed">
          {rows.length > count && `The first ${formatCount(count)} of `}
          {formatCount(rows.length)} {rows.length === 1 ? 'row' : 'rows'}
        </Text>
        {rows.length > count && (
          <Button variant="default" onClick={() => setCount(count + ROWS_AT_A_TIME)}>
            Show more rows
          </Button>
        )}
      </Group>
    </>
  );
}

function Content({ table }: { table: ResultTable }) {
  const { columns, rows, isSingle } = table;
  if (rows.length === 0 || columns.length === 0) return <Empty>No rows.</Empty>;
  if (!isSingle) return <Rows {...table} />;
  return <Facts of={textsOf(Object.fromEntries(columns.map((name, at) => [name, rows[0]?.[at]])))} />;
}

/** A panel for each table of the run's result, with all its rows as a download. */
export function RunResult({ run: { job, result, createdAt } }: { run: Run }) {
  const tables = useMemo(() => tablesOf(result), [result]);
  const nameOf = (at: number) =>
    [job, localTime(createdAt).slice(0, 10), ...(at > 0 ? [at + 1] : [])].join('-');
  return tables.map((table, at) => (
    <Panel
      key={at}
      title={table.title}
      actions={
        table.columns.length > 0 && (
          <Button variant="default" onClick={() => download(table, nameOf(at))}>
            Download CSV
          </Button>
        )
      }
    >
      <Content table={table} />
    </Panel>
  ));
}
