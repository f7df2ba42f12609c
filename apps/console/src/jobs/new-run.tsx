import { Checkbox, NativeSelect, TextInput } from '@mantine/core';
import { useState } from 'react';
import { Notice } from '../parts/states.js';
import { useMarks } from './marks.js';
import { OPERATOR } from './runs.js';
import { StartForm } from './start-form.js';
import type { Job } from './types.js';

const STARTING_POINTS = [
  { value: 'mark', label: 'The mark' },
  { value: 'other', label: 'Another value' },
  { value: 'beginning', label: 'The beginning' },
];

/** The start form, with what only an operator may ask for. */
export function NewRun({ job }: { job: Job }) {
  const [debug, setDebug] = useState(false);
  const [from, setFrom] = useState('mark');
  const [typed, setTyped] = useState('');
  const example = useMarks(job).data?.items[0]?.value ?? job.since?.initial ?? '2030-01-31T08:00:00Z';
  const since = from === 'mark' ? undefined : from === 'other' ? typed.trim() : null;

  return (
    <StartForm job={job} viewer={OPERATOR} options={{ debug, since: job.since ? since : undefined }}>
      {job.since && (
        <NativeSelect
          label="Start from"
          data={STARTING_POINTS}
          value={from}
          onChange={({ currentTarget }) => setFrom(currentTarget.value)}
        />
      )}
      {job.since && from === 'other' && (
        <>
          <TextInput
            label={`${job.since.column} to start from`}
            description={`The service is sent it as you type it. Write it as the mark is written, such as ${example}.`}
            required
            value={typed}
            onChange={({ currentTarget }) => setTyped(currentTarget.value)}
          />
          <Notice tone="wary">
            The highest value of this run replaces the mark. If you start after the mark, what lies between is
            never fetched.
          </Notice>
        </>
      )}
      <Checkbox
        label="Debug: record each procedure call and exchange"
        checked={debug}
        onChange={({ currentTarget }) => setDebug(currentTarget.checked)}
      />
    </StartForm>
  );
}
