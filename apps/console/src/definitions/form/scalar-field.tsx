import { Autocomplete, NativeSelect, Switch, Textarea, TextInput } from '@mantine/core';
import { useState } from 'react';
import { asText } from '../../parts/format.js';
import { type FieldProps, useField } from './editing.js';
import { useInherited } from './inherited.js';
import { ProcedurePicker } from './procedure-picker.js';
import { useSuggestions } from './suggestions.js';

const MASK = '********';

export const isLongText = (key: string): boolean =>
  /(certificates?|privateKey|^ca|^wsdl|^metadata)$/i.test(key);

/** Under the input, so that the inputs of a row line up whatever their descriptions' lengths. */
export const ORDER: ('label' | 'input' | 'description' | 'error')[] = [
  'label',
  'input',
  'error',
  'description',
];

export function ScalarField({ schema, path, parent, label, required }: FieldProps) {
  const { value, set, error } = useField(path);
  const suggestions = useSuggestions(parent, path);
  const common = { label, description: schema.description, error };
  const inherited = useInherited(path.slice(0, -1))[parent];
  const fallback = asText(inherited ?? schema.default ?? '');

  if (schema.type === 'boolean') {
    return (
      <Switch
        {...common}
        mt={22}
        checked={Boolean(value ?? schema.default)}
        onChange={({ currentTarget }) => set(currentTarget.checked)}
      />
    );
  }

  const text = value === undefined || value === null ? '' : asText(value);
  // An entry of a mapping would be lost with its last character, so it stays, empty.
  const type = (typed: string) =>
    set(typed === '' && (path.at(-1) === parent || path.length === 0) ? undefined : typed);
  const input = { ...common, required, inputWrapperOrder: ORDER, value: text };
  const plain = {
    ...input,
    placeholder: fallback,
    onChange: ({ currentTarget }: { currentTarget: { value: string } }) => type(currentTarget.value),
  };

  if (schema.enum) {
    const source = inherited === undefined ? 'Default' : 'Inherited';
    const unset = required ? [] : [{ value: '', label: fallback ? `${source} (${fallback})` : source }];
    return (
      <NativeSelect
        {...input}
        onChange={plain.onChange}
        data={[...unset, ...new Set(schema.enum.map(asText))]}
      />
    );
  }
  if (schema.writeOnly) {
    return <SecretInput {...plain} isLong={isLongText(parent)} keep={() => set(MASK)} />;
  }
  if (/procedure$/i.test(parent))
    return <ProcedurePicker {...input} owner={path.slice(0, -1)} onChange={type} />;
  if (suggestions.length > 0)
    return <Autocomplete {...input} placeholder={fallback} data={suggestions} limit={50} onChange={type} />;
  if (isLongText(parent) || path.length === 0 || text.includes('\n'))
    return <Textarea {...plain} className="mono" rows={4} resize="vertical" spellCheck={false} />;
  return (
    <TextInput
      {...plain}
      className={/^(path|cron)$/.test(parent) ? 'mono' : undefined}
      type={schema.format === 'date' ? 'date' : 'text'}
    />
  );
}

interface SecretProps {
  value: string;
  isLong: boolean;
  keep: () => void;
  onChange: (event: { currentTarget: { value: string } }) => void;
}

/** A stored secret is never shown, and leaving the input empty keeps it. */
function SecretInput({ isLong, keep, ...props }: SecretProps) {
  const [isStored, setStored] = useState(false);
  if (props.value === MASK && !isStored) setStored(true);
  const input = {
    ...props,
    value: props.value === MASK ? '' : props.value,
    placeholder: isStored ? 'Stored. Type here to replace it' : '',
    autoComplete: 'new-password',
    onChange: (event: { currentTarget: { value: string } }) =>
      isStored && !event.currentTarget.value ? keep() : props.onChange(event),
  };
  return isLong ? (
    <Textarea {...input} className="mono" rows={4} spellCheck={false} />
  ) : (
    <TextInput {...input} type="password" />
  );
}
