import { Button, Checkbox, Group, NativeSelect, Text, TextInput } from '@mantine/core';
import { useState } from 'react';
import { useLocation } from 'wouter';
import { route, send } from '../api/client.js';
import { useAction } from '../api/hooks.js';
import type { Job, JobParameter, Run } from '../api/types.js';
import { Form } from '../parts/form.js';
import { Failure } from '../parts/states.js';
import { runHref } from './runs.js';

// Numbers stay text: a number input would round a long one.
const INPUTS: Record<string, object | undefined> = {
  integer: { inputMode: 'numeric' },
  decimal: { inputMode: 'decimal' },
  date: { type: 'date' },
  time: { type: 'time', step: 1 },
  datetime: { type: 'datetime-local', step: 1 },
};

interface FieldProps {
  parameter: JobParameter;
  value: string;
  error: string | undefined;
  onChange: (event: { currentTarget: { value: string } }) => void;
}

function ParameterField({ parameter, ...input }: FieldProps) {
  const { label, description, kind, type } = parameter;
  const fallback = parameter.default === null ? '' : String(parameter.default);
  const common = {
    ...input,
    label,
    description: description ?? type,
    required: parameter.required && !fallback,
  };
  const choices = kind === 'boolean' ? ['true', 'false'] : parameter.choices;
  if (choices)
    return (
      <NativeSelect
        {...common}
        data={[{ value: '', label: fallback && `Default (${fallback})` }, ...choices]}
      />
    );
  return <TextInput {...common} {...INPUTS[kind ?? '']} placeholder={fallback} />;
}

export function StartForm({ job }: { job: Job }) {
  const [values, setValues] = useState<Record<string, string>>({});
  const [debug, setDebug] = useState(false);
  const [, navigate] = useLocation();
  const start = useAction(
    () => {
      const parameters = Object.fromEntries(Object.entries(values).filter(([, value]) => value !== ''));
      return send<Run>('POST', route`/api/jobs/${job.name}/runs`, { parameters, debug });
    },
    (run) => navigate(runHref(run.id)),
  );
  const refused = job.parameters.find(
    ({ name }) => name.toLowerCase() === start.error?.parameter?.toLowerCase(),
  );

  return (
    <Form submit={start.mutate}>
      {job.parameters.length === 0 && <Text c="dimmed">This job has no parameters.</Text>}
      {job.parameters.map((parameter) => (
        <ParameterField
          key={parameter.name}
          parameter={parameter}
          value={values[parameter.name] ?? ''}
          error={parameter === refused ? start.error?.message : undefined}
          onChange={({ currentTarget }) => setValues({ ...values, [parameter.name]: currentTarget.value })}
        />
      ))}
      {!refused && <Failure of={start.error} />}
      <Group>
        <Button type="submit" loading={start.isPending}>
          Start
        </Button>
        <Checkbox
          label="Debug: record each procedure call and exchange"
          checked={debug}
          onChange={({ currentTarget }) => setDebug(currentTarget.checked)}
        />
      </Group>
    </Form>
  );
}
