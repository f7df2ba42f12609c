import { TagsInput, Textarea } from '@mantine/core';
import { useState } from 'react';
import type { Path } from '../../api/types.js';
import { asText } from '../../parts/format.js';
import { type FieldProps, useField } from './editing.js';
import { CALLER_KEYS } from './inherited.js';
import { isLongText, ORDER } from './scalar-field.js';
import { useSuggestions } from './suggestions.js';

const BLOCK = {
  className: 'mono',
  rows: 5,
  resize: 'vertical',
  spellCheck: false,
  inputWrapperOrder: ORDER,
} as const;

/**
 * Any other list is stored empty, since its absence may mean more: a method with no `clients` has its API's, and a
 * provider with no `authnContexts` takes them all.
 */
const emptyMeansAbsent = (path: Path) =>
  path.length === 1 ? [...CALLER_KEYS, 'scopes'].includes(String(path[0])) : path.at(-1) === 'except';

export function ListField({ schema, path, parent, label, required }: FieldProps) {
  const { value, set, error } = useField(path);
  const suggestions = useSuggestions(parent, path);
  const values: unknown[] = Array.isArray(value) ? value : [];
  const items = values.map(asText);
  const common = { label, description: schema.description, error, required };
  // An item that is not text, such as a number, stays what it was.
  const store = (list: string[]) =>
    set(
      list.length === 0 && emptyMeansAbsent(path)
        ? undefined
        : list.map((item) => values[items.indexOf(item)] ?? item),
    );
  const placeholder = Array.isArray(value) && items.length === 0 ? 'None' : undefined;

  if (!isLongText(parent))
    return (
      <TagsInput
        {...common}
        inputWrapperOrder={ORDER}
        data={suggestions}
        placeholder={placeholder}
        value={items}
        onChange={store}
      />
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
