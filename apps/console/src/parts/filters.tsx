import { Button, Group, NativeSelect, TextInput } from '@mantine/core';
import { type SubmitEvent, useState } from 'react';
import { useSearchParams } from 'wouter';
import { localTime } from './format.js';

/** A query key's control: its label, and whether it is a choice or a time rather than text. */
export type Controls = Record<
  string,
  { label: string; choices?: Record<string, string> | string[]; time?: true; width?: number }
>;

export const PERIOD: Controls = { from: { label: 'From', time: true }, to: { label: 'To', time: true } };

/** Filters live in the address, so that a search can be linked to and the back button works. */
export function useFilters(controls: Controls): Record<string, string | undefined> {
  const [query] = useSearchParams();
  return Object.fromEntries(Object.keys(controls).map((key) => [key, query.get(key) ?? undefined]));
}

export function Filters({ controls }: { controls: Controls }) {
  const [query, setQuery] = useSearchParams();
  const filters = useFilters(controls);
  // The controls start over when the address changes by other means than their own, which would cost the focus.
  const [typed, setTyped] = useState({ shown: String(query), next: String(query), generation: 0 });
  if (typed.shown !== String(query)) {
    setTyped({
      shown: String(query),
      next: String(query),
      generation: typed.generation + Number(typed.next !== String(query)),
    });
  }

  function search(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    const given = [...new FormData(event.currentTarget)].flatMap(([key, value]) => {
      const text = (value as string).trim();
      return text ? [[key, controls[key]?.time ? new Date(text).toISOString() : text]] : [];
    });
    setTyped({ ...typed, next: String(new URLSearchParams(given)) });
    setQuery(new URLSearchParams(given));
  }

  return (
    <form role="search" onSubmit={search} key={typed.generation}>
      <Group gap="xs" align="end">
        {Object.entries(controls).map(([name, { label, choices, time, width }]) => {
          const value = filters[name] ?? '';
          if (!choices) {
            const shown = time && !Number.isNaN(Date.parse(value)) ? localTime(value).slice(0, 16) : value;
            return (
              <TextInput
                key={name}
                name={name}
                label={label}
                type={time ? 'datetime-local' : 'search'}
                defaultValue={shown}
                w={time ? undefined : (width ?? 200)}
              />
            );
          }
          const options = Array.isArray(choices)
            ? choices.map((choice): [string, string] => [choice, choice])
            : Object.entries(choices);
          const data = [
            ...new Map([['', 'Any'], ...(value ? [[value, value] as const] : []), ...options]),
          ].map(([key, text]) => ({ value: key, label: text }));
          return (
            <NativeSelect
              key={name}
              name={name}
              label={label}
              data={data}
              defaultValue={value}
              onChange={({ currentTarget }) => currentTarget.form?.requestSubmit()}
            />
          );
        })}
        <Button type="submit" variant="default">
          Search
        </Button>
        {query.size > 0 && (
          <Button variant="subtle" onClick={() => setQuery({})}>
            Clear
          </Button>
        )}
      </Group>
    </form>
  );
}
