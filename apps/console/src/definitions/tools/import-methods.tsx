import { Button, Checkbox, FileButton, Group, Modal, Stack, Text } from '@mantine/core';
import { useState } from 'react';
import { send } from '../../api/client.js';
import { useAction } from '../../api/hooks.js';
import { Empty, Failure } from '../../parts/states.js';
import { useEditing } from '../form/editing.js';
import { textAt, valueAt } from '../paths.js';

interface Imported {
  baseUrl?: string;
  soap?: object;
  methods: Record<string, object>;
}

// The bytes, not the text: the server knows what to do with a BOM or UTF-16.
const base64Of = async (file: File) =>
  btoa(Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join(''));

export function ImportMethods() {
  const { body, set } = useEditing();
  const [chosen, choose] = useState<string[]>([]);
  const exists = (name: string) => valueAt(body, ['methods', name]) !== undefined;
  const read = useAction(
    async (file: File) =>
      send<Imported>('POST', '/api/admin/service-descriptions', { content: await base64Of(file) }),
    ({ methods }) => choose(Object.keys(methods).filter((name) => !exists(name))),
  );
  const { methods = {}, baseUrl, soap } = read.data ?? {};
  const names = Object.keys(methods);

  function add() {
    if (baseUrl && !valueAt(body, ['baseUrl'])) set(['baseUrl'], baseUrl);
    if (soap) set(['soap'], soap);
    for (const name of chosen) set(['methods', name], methods[name]);
    read.reset();
  }

  return (
    <>
      <Group gap="sm">
        {/* A new key empties the input, so that the same file can be chosen again. */}
        <FileButton
          key={read.submittedAt}
          onChange={(file) => file && read.mutate(file)}
          inputProps={{ 'aria-label': 'File to import' }}
        >
          {(props) => (
            <Button {...props} variant="default" loading={read.isPending}>
              Import methods
            </Button>
          )}
        </FileButton>
        <Text size="xs" c="dimmed">
          From an OpenAPI, Swagger or WSDL file.
        </Text>
      </Group>
      <Failure of={read.error} />
      <Modal opened={read.isSuccess} onClose={read.reset} title="Import methods" size="lg">
        <Stack>
          {names.length === 0 && <Empty>The file describes no operations.</Empty>}
          <Checkbox.Group aria-label="Methods" value={chosen} onChange={choose}>
            <Stack gap="xs">
              {names.map((name) => (
                <Checkbox
                  key={name}
                  value={name}
                  label={exists(name) ? `${name} (replaces yours)` : name}
                  description={`${textAt(methods, [name, 'verb'])} ${textAt(methods, [name, 'path'])}`.trim()}
                />
              ))}
            </Stack>
          </Checkbox.Group>
          <Group justify="end" gap="xs" className="actions">
            <Button variant="default" onClick={() => choose(chosen.length > 0 ? [] : names)}>
              {chosen.length > 0 ? 'Choose none' : 'Choose all'}
            </Button>
            <Button disabled={chosen.length === 0} onClick={add}>
              Add {chosen.length} to the form
            </Button>
          </Group>
        </Stack>
      </Modal>
    </>
  );
}
