import { Button, Group, Table, Text } from '@mantine/core';
import { stringify } from 'lossless-json';
import { PlainButton } from '../../parts/buttons.js';
import { formatCount } from '../../parts/format.js';
import { Empty } from '../../parts/states.js';
import type { Column, Rows, View } from './query-options.js';

interface Props {
  columns: Column[];
  rows: Rows;
  /** How many rows come before those shown. */
  skipped: number;
  pageSize: number;
  view: View;
  onChange: (view: View) => void;
}

const alignmentOf = ({ comparedAs }: Column) => (comparedAs === 'number' ? 'right' : undefined);

function Heading({ column, view, onChange }: Pick<Props, 'view' | 'onChange'> & { column: Column }) {
  const { name, identifier, isOrdered } = column;
  const order = view.order?.identifier === identifier ? view.order : undefined;
  const next = order?.isDescending ? undefined : { identifier, isDescending: Boolean(order) };
  return (
    <Table.Th ta={alignmentOf(column)} aria-sort={order && (order.isDescending ? 'descending' : 'ascending')}>
      {isOrdered ? (
        <PlainButton data-repeats onClick={() => onChange({ ...view, order: next, skip: 0 })}>
          {name}
          {order && <span aria-hidden>{order.isDescending ? ' ↓' : ' ↑'}</span>}
        </PlainButton>
      ) : (
        name
      )}
    </Table.Th>
  );
}

function Cell({ column, value }: { column: Column; value: unknown }) {
  const text = typeof value === 'string' ? value : stringify(value);
  return (
    <Table.Td ta={alignmentOf(column)} c={value === null ? 'dimmed' : undefined} title={text}>
      {value === null ? <i>null</i> : text}
    </Table.Td>
  );
}

/** One page of a `query` method's rows. The server sorts, filters and pages them. */
export function Grid({ columns, rows: { items, count }, skipped, pageSize, view, onChange }: Props) {
  const turn = (label: string, skip: number, isPossible: boolean) => (
    // A button that is really disabled would drop the keyboard's focus at the last page.
    <Button
      variant="default"
      data-repeats
      data-disabled={!isPossible || undefined}
      aria-disabled={!isPossible}
      onClick={() => isPossible && onChange({ ...view, skip })}
    >
      {label}
    </Button>
  );
  return (
    <>
      <div className="scrolls grid" tabIndex={0}>
        <Table highlightOnHover stickyHeader aria-label="Rows">
          <Table.Thead>
            <Table.Tr>
              {columns.map((column) => (
                <Heading key={column.identifier} column={column} view={view} onChange={onChange} />
              ))}
            </Table.Tr>
          </Table.Thead>
          <Table.Tbody>
            {items.map((row, at) => (
              <Table.Tr key={skipped + at}>
                {columns.map((column) => (
                  <Cell key={column.identifier} column={column} value={row[column.name]} />
                ))}
              </Table.Tr>
            ))}
          </Table.Tbody>
        </Table>
        {items.length === 0 && <Empty>{count > 0 ? 'No rows are left on this page.' : 'No rows.'}</Empty>}
      </div>
      <Group justify="space-between" gap="xs">
        <Text role="status" c="dimmed">
          {items.length > 0 && `${formatCount(skipped + 1)} to ${formatCount(skipped + items.length)} of `}
          {formatCount(count)} {count === 1 ? 'row' : 'rows'}
        </Text>
        <Group gap="xs">
          {turn('Previous', Math.max(view.skip - pageSize, 0), view.skip > 0)}
          {turn('Next', view.skip + pageSize, view.skip + pageSize < count)}
        </Group>
      </Group>
    </>
  );
}
