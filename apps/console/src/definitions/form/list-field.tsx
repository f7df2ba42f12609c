import { TagsInput, Textarea } from '@mantine/core';
import { useState } from 'react';
import { asText } from '../../parts/format.js';
import { type FieldProps, useField } from './editing.js';
import { isLongText, ORDER } from './scalar-field.js';
import { useSuggestions } from './suggestions.js';

const BLOCK = {
  className: 'mono',
  rows: 5,
  resize: 'vertical',
  spellCheck: false,
  inputWrapperOrder: ORDER,
} as const;

export function ListField({ schema, path, parent, label, required }: FieldProps) {
  const { value, set, error } = useField(path);
  const suggestions = useSuggestions(parent, path);
  const items = Array.isArray(value) ? value.map(asText) : [];
  const common = { label, description: schema.description, error, required };
  const store = (list: string[]) => set(list.length > 0 ? list : undefined);

  if (!isLongText(parent))
    return (
      <TagsInput {...common} inputWrapperOrder={ORDER} data={suggestions} value={items} onChange={store} />
    );
  const split = (text: string) =>
    text
      .split(/(?<=-----END CERTIFICATE-----)|\n\s*\n/)
      .map((item) => item.trim())
      .filter(Boolean);
  return (
    <Textarea
      {...common}
      {...BLOCK}
      defaultValue={items.join('\n\n')}
      onChange={({ currentTarget }) => store(split(currentTarget.value))}
    />
  );
}

/** For what has no schema of its own: an example, or a JSON Schema. */
export function JsonField({ schema, path, label }: FieldProps) {
  const { value, set, error } = useField(path);
  const [isBroken, setBroken] = useState(false);

  function change(text: string) {
    setBroken(false);
    try {
      set(text.trim() ? JSON.parse(text) : undefined);
    } catch {
      // As text, which the server refuses where it wants an object, so that nothing is saved in its place unawares.
      set(text);
      setBroken(schema.type === 'object');
    }
  }

  return (
    <Textarea
      {...BLOCK}
      rows={schema.type ? 5 : 1}
      label={label}
      description={schema.description}
      error={isBroken ? 'Not valid JSON yet' : error}
      defaultValue={typeof value === 'string' ? value : JSON.stringify(value, null, 2)}
      onChange={({ currentTarget }) => change(currentTarget.value)}
    />
  );
}
