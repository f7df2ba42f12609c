import { Drawer } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { usePages } from '../api/hooks.js';
import { type Controls, Filters, PERIOD, useFilters } from '../parts/filters.js';
import { Time } from '../parts/format.js';
import { Facts, Page } from '../parts/page.js';
import { PagedTable } from '../parts/table.js';

interface Props<Entry> {
  title: string;
  about: string;
  path: string;
  controls: Controls;
  columns: Record<string, (entry: Entry) => ReactNode>;
  wide: string;
  /** What the detail view shows beside the columns. */
  more?: (entry: Entry) => Record<string, ReactNode>;
}

export function LogPage<Entry extends { time: string }>({
  title,
  about,
  path,
  columns,
  wide,
  more,
  ...props
}: Props<Entry>) {
  const controls = { ...props.controls, ...PERIOD };
  const [shown, show] = useState<Entry>();
  const cellsOf = (entry: Entry) =>
    Object.fromEntries(Object.entries(columns).map(([heading, cell]) => [heading, cell(entry)]));
  return (
    <Page title={title} about={about}>
      <Filters controls={controls} />
      <PagedTable
        pages={usePages<Entry>(path, useFilters(controls))}
        empty="No entries."
        wide={wide}
        columns={{
          Time: (entry) => (
            <button type="button" className="plain" onClick={() => show(entry)}>
              <Time of={entry.time} />
            </button>
          ),
          ...columns,
        }}
      />
      <Drawer opened={Boolean(shown)} onClose={() => show(undefined)} title="Entry">
        {shown && <Facts of={{ Time: <Time of={shown.time} />, ...cellsOf(shown), ...more?.(shown) }} />}
      </Drawer>
    </Page>
  );
}
