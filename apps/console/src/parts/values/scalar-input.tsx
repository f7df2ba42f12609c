import { Input, NativeSelect, Textarea, TextInput, type TextInputProps } from '@mantine/core';
import { type ClipboardEvent, type ClipboardEventHandler, type SyntheticEvent, useId, useState } from 'react';
import { browserZone } from './read.js';
import { type Draft, type ScalarKind, type ScalarType, Unfinished } from './types.js';

export interface ScalarProps {
  type: ScalarType;
  draft: Draft;
  onChange: (draft: Draft) => void;
  /** An item of a list has only `aria-label`. */
  label?: string;
  'aria-label'?: string;
  description?: string | null;
  error?: string;
  required?: boolean;
  disabled?: boolean;
  autoFocus?: boolean;
  /** The default, as text. */
  fallback?: string;
  onPaste?: ClipboardEventHandler;
}

// Numbers stay text, since a number input rounds a long one. A phone's keypad for digits has no minus.
const ATTRIBUTES: Partial<Record<ScalarKind, TextInputProps>> = {
  date: { type: 'date', max: '9999-12-31' },
  time: { type: 'time', step: 1 },
  datetime: { type: 'datetime-local', step: 1, max: '9999-12-31T23:59:59' },
  datetimeoffset: { type: 'datetime-local', step: 1, max: '9999-12-31T23:59:59' },
  uuid: { spellCheck: false, autoCapitalize: 'off' },
};

const BOOLEANS = [
  { value: 'true', label: 'Yes' },
  { value: 'false', label: 'No' },
];

function FileInput({ onChange, label, description, error, required, ...props }: ScalarProps) {
  const id = useId();
  function read(input: HTMLInputElement) {
    const file = input.files?.[0];
    onChange(file && new Unfinished('is still being read'));
    if (!file) return;
    const reader = new FileReader();
    reader.onloadend = () => {
      if (input.files?.[0] !== file) return;
      if (typeof reader.result !== 'string') onChange(new Unfinished('could not be read'));
      else if (file.size === 0) onChange(new Unfinished('is an empty file'));
      else onChange(reader.result.slice(reader.result.lastIndexOf(',') + 1));
    };
    reader.readAsDataURL(file);
  }
  return (
    <Input.Wrapper id={id} label={label} description={description} error={error} required={required}>
      <input
        id={id}
        type="file"
        aria-label={props['aria-label']}
        aria-invalid={Boolean(error)}
        aria-describedby={error && `${id}-error`}
        autoFocus={props.autoFocus}
        disabled={props.disabled}
        onChange={({ currentTarget }) => read(currentTarget)}
      />
    </Input.Wrapper>
  );
}

export function ScalarInput(props: ScalarProps) {
  const { type, draft, onChange, fallback, onPaste, ...rest } = props;
  const [hasLines, setHasLines] = useState(false);
  if (type.kind === 'binary') return <FileInput {...props} />;
  const take = ({
    currentTarget: { validity, value },
  }: SyntheticEvent<HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement>) =>
    onChange(validity.badInput ? new Unfinished('is not complete') : value);
  const input = { ...rest, value: typeof draft === 'string' ? draft : '', onChange: take };

  const choices =
    type.kind === 'boolean' ? BOOLEANS : type.choices?.map((value) => ({ value, label: value }));
  if (choices) {
    const usual = choices.find(({ value }) => value === fallback)?.label ?? fallback;
    return (
      <NativeSelect {...input} data={[{ value: '', label: usual ? `Default (${usual})` : '' }, ...choices]} />
    );
  }
  if (type.kind === 'json' || type.kind === 'xml')
    return <Textarea {...input} className="mono" rows={3} resize="vertical" placeholder={fallback} />;

  if (hasLines) return <Textarea {...input} rows={3} resize="vertical" autoFocus />;
  /** An input of one line would make spaces of the line breaks. */
  function keepLines(event: ClipboardEvent<HTMLInputElement>) {
    const pasted = event.clipboardData.getData('text');
    if (type.kind !== 'text' || !pasted.trimEnd().includes('\n')) return;
    const { value, selectionStart, selectionEnd } = event.currentTarget;
    event.preventDefault();
    setHasLines(true);
    onChange(value.slice(0, selectionStart ?? 0) + pasted + value.slice(selectionEnd ?? 0));
  }

  const attributes = ATTRIBUTES[type.kind];
  if (!attributes?.type)
    return <TextInput {...input} {...attributes} placeholder={fallback} onPaste={onPaste ?? keepLines} />;
  // A picker shows no placeholder. Half filled in, it reports no change and an empty value.
  const notes = [
    rest.description,
    type.kind === 'datetimeoffset' && `In your time zone, ${browserZone()}`,
    fallback && `Default: ${fallback}`,
  ];
  return (
    <TextInput
      {...input}
      {...attributes}
      description={notes.filter(Boolean).join(' · ')}
      onKeyUp={take}
      onBlur={take}
    />
  );
}
