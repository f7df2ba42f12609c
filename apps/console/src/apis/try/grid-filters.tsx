import { Button, Group, NativeSelect } from '@mantine/core';
import { useState } from 'react';
import { Form } from '../../parts/form.js';
import { textsOfValue } from '../../parts/values/read.js';
import type { ScalarKind } from '../../parts/values/types.js';
import { useValues, ValueFields } from '../../parts/values/values.js';
import { filterOf, operatorsFor, takesValue } from './conditions.js';
import type { Column, Filter } from './query-options.js';

interface Props {
  columns: [Column, ...Column[]];
  filters: Filter[];
  onChange: (filters: Filter[]) => void;
}

export function GridFilters({ columns, filters, onChange }: Props) {
  const [chosen, choose] = useState<{ column?: string; operator?: string }>({});
  const column = columns.find(({ identifier }) => identifier === chosen.column) ?? columns[0];
  const operators = operatorsFor(column);
  const operator = operators.find((name) => name === chosen.operator) ?? operators[0] ?? '';
  const type = { kind: column.kind as ScalarKind, choices: column.choices };
  const value = useValues(takesValue(operator) ? [{ name: 'Value', type, required: true }] : []);

  function add() {
    const values = value.check();
    if (!values) return;
    const added = filterOf(column, operator, textsOfValue(values.Value).join(''));
    onChange([...filters.filter(({ condition }) => condition !== added.condition), added]);
    value.update(() => ({}));
  }

  return (
    <Form submit={add}>
      <div className="filter">
        <NativeSelect
          label="Column"
          data={columns.map(({ identifier, name }) => ({ value: identifier, label: name }))}
          value={column.identifier}
          onChange={({ currentTarget }) => {
            choose({ column: currentTarget.value });
            value.update(() => ({}));
          }}
        />
        <NativeSelect
          label="Condition"
          data={operators}
          value={operator}
          onChange={({ currentTarget }) => choose({ ...chosen, operator: currentTarget.value })}
        />
        <ValueFields key={column.identifier} of={value} />
        <Button type="submit" variant="default">
          Add filter
        </Button>
      </div>
      {filters.length > 0 && (
        <Group gap="xs">
          {filters.map((filter) => (
            <Button
              key={filter.condition}
              variant="light"
              maw="100%"
              aria-label={`Remove the filter ${filter.label}`}
              onClick={() => onChange(filters.filter((other) => other !== filter))}
            >
              {filter.label} ×
            </Button>
          ))}
        </Group>
      )}
    </Form>
  );
}
