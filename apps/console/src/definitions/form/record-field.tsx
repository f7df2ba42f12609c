import { Button, Checkbox, Group, Text, TextInput } from '@mantine/core';
import { useState } from 'react';
import { StatusWord } from '../../parts/states.js';
import { entriesAt, isRecord, textAt, valueAt } from '../paths.js';
import { type ContainerProps, useEditing, useField } from './editing.js';
import { FieldGroup } from './field-group.js';
import { blankOf, type Schema, shapeOf, simplified } from './schema.js';
import { startingKeysOf } from './suited-contract.js';

const singular = (key: string) =>
  /^(versions|methods|parameters|headers|tables|columns|schemas)$/.test(key) ? key.slice(0, -1) : 'entry';

function Card({ Inner, startsOpen, ...props }: ContainerProps & { startsOpen: boolean }) {
  const { path, parent, schema } = props;
  const { value, error, set } = useField(path);
  const { body, EntryTools } = useEditing();
  const [isOpen, setOpen] = useState(startsOpen);
  const name = String(path.at(-1));
  const mayRemoveInherited =
    parent === 'methods' && (value === null || Boolean(valueAt(body, [...path.slice(0, -2), 'inherits'])));
  const isRemoved = mayRemoveInherited && value === null;

  return (
    <details
      className="card"
      aria-label={`${singular(parent)} ${name}`}
      open={isOpen || Boolean(error)}
      onToggle={({ currentTarget }) => setOpen(currentTarget.open)}
    >
      <summary>
        <b>{name}</b>
        <code>
          {textAt(value, ['verb'])} {textAt(value, ['path'])}
        </code>
        <Text span size="xs" c="dimmed">
          {isRemoved ? 'removed from this version' : textAt(value, ['procedure'])}
        </Text>
        {error && <StatusWord of="has errors" tone="bad" />}
      </summary>
      {/* An API may have a thousand methods, so a closed card holds no inputs. */}
      {(isOpen || error) && (
        <div>
          {mayRemoveInherited && (
            <Checkbox
              label="Only removes the inherited method of this name"
              checked={isRemoved}
              onChange={({ currentTarget }) => set(currentTarget.checked ? null : blankOf(schema))}
            />
          )}
          {!isRemoved && <Inner {...props} label="" />}
          <Group gap="md">
            {!isRemoved && <EntryTools path={path} />}
            <Button variant="default" onClick={() => set(undefined)}>
              Remove {singular(parent)} {name}
            </Button>
          </Group>
        </div>
      )}
    </details>
  );
}

/** Entries that the user names, such as an API's versions. */
export function RecordField({ Inner, ...props }: ContainerProps) {
  const { path, parent } = props;
  const schema = props.schema.additionalProperties as Schema;
  const { section, body, set } = useEditing();
  const [typed, setTyped] = useState('');
  const [latest, setLatest] = useState<string>();
  const names = entriesAt(body, path).map(([name]) => name);
  const isTaken = names.includes(typed.trim());
  const shape = shapeOf(simplified(schema));

  function add() {
    if (!typed.trim() || isTaken) return;
    const entry = [...path, typed.trim()];
    const blank = blankOf(schema) ?? (shape === 'json' ? {} : '');
    set(entry, isRecord(blank) ? { ...blank, ...startingKeysOf(section, body, entry) } : blank);
    setLatest(typed.trim());
    setTyped('');
  }

  return (
    <FieldGroup {...props}>
      {names.map((name) => {
        const entry = { schema, path: [...path, name], parent, label: name, required: true };
        return shape === 'object' ? (
          <Card key={name} {...entry} Inner={Inner} startsOpen={name === latest || names.length === 1} />
        ) : (
          <div key={name} className="field nested">
            <Inner {...entry} />
            <button
              type="button"
              className="plain drop"
              aria-label={`Remove ${name}`}
              onClick={() => set(entry.path, undefined)}
            >
              Remove
            </button>
          </div>
        );
      })}
      <Group gap="xs" align="start">
        <TextInput
          aria-label={`Name of a new ${singular(parent)}`}
          placeholder={`Name of a new ${singular(parent)}`}
          w={220}
          value={typed}
          error={isTaken && 'That name is taken'}
          onChange={({ currentTarget }) => setTyped(currentTarget.value)}
          onKeyDown={(event) => {
            if (event.key !== 'Enter') return;
            event.preventDefault();
            add();
          }}
        />
        <Button variant="default" onClick={add}>
          Add {singular(parent)}
        </Button>
      </Group>
    </FieldGroup>
  );
}
