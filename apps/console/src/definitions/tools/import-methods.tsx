import { Button, Checkbox, FileButton, Group, Modal, Stack, Text } from '@mantine/core';
import { useRef, useState } from 'react';
import { send } from '../../api/client.js';
import { Refusal } from '../../parts/feedback.js';
import { dataUrlOf } from '../../parts/files.js';
import { Hint } from '../../parts/page.js';
import { Empty } from '../../parts/states.js';
import { useSubmit } from '../../parts/submit.js';
import { useEditing } from '../form/editing.js';
import { textAt, valueAt } from '../paths.js';
import { type HeaderAnswer, headersToAsk, type Imported, withAnswers } from './imported-headers.js';
import { NeededHeaders } from './needed-headers.js';

// The bytes, not the text: the server knows what to do with a BOM or UTF-16.
const base64Of = async (file: File) => (await dataUrlOf(file)).replace(/^[^,]*,?/, '');

/** Of several files, the main one is that which has the service or the version of OpenAPI. */
async function readDescription(files: File[]): Promise<Imported> {
  const texts = await Promise.all(files.map((file) => file.text()));
  const main = Math.max(
    0,
    texts.findIndex((text) => /<(\w+:)?service\s|^[\s{]*["']?(openapi|swagger)["']?\s*:/m.test(text)),
  );
  const all = await Promise.all(files.map(async (file) => [file.name, await base64Of(file)] as const));
  const others = Object.fromEntries(all.filter((_, at) => at !== main));
  return send<Imported>('POST', '/api/admin/service-descriptions', {
    content: all[main]?.[1],
    files: others,
  });
}

export function ImportMethods() {
  const { body, set } = useEditing();
  const [chosen, choose] = useState<string[]>([]);
  const [answers, setAnswers] = useState<Record<string, HeaderAnswer | undefined>>({});
  const exists = (name: string) => valueAt(body, ['methods', name]) !== undefined;
  const read = useSubmit({
    act: readDescription,
    isReadOnly: true,
    then({ methods }) {
      choose(Object.keys(methods).filter((name) => !exists(name)));
      setAnswers({});
    },
  });
  const emptyInput = useRef<() => void>(null);
  const imported = read.result ?? { methods: {}, leftOut: [] };
  const { methods, baseUrl, soap, leftOut } = imported;
  const asked = headersToAsk(imported, chosen, body);
  const lacksValue = asked.some(
    ({ name }) => answers[name]?.source === 'fixed' && !answers[name].value.trim(),
  );
  const names = Object.keys(methods);

  function add() {
    if (baseUrl && !valueAt(body, ['baseUrl'])) set(['baseUrl'], baseUrl);
    if (soap) set(['soap'], soap);
    const added = withAnswers(imported, chosen, body, answers);
    for (const [name, value] of added.headers) set(['headers', name], value);
    for (const [name, method] of added.methods) set(['methods', name], method);
    read.reset();
  }

  return (
    <>
      <Group gap="sm">
        <FileButton
          resetRef={emptyInput}
          multiple
          onChange={(files) => {
            if (files.length > 0) read.start(files);
            // So that the same file can be chosen again.
            emptyInput.current?.();
          }}
          inputProps={{ 'aria-label': 'File to import' }}
        >
          {(props) => (
            <Button {...props} variant="default" loading={read.isPending}>
              Import methods
            </Button>
          )}
        </FileButton>
        <Hint>From an OpenAPI, Swagger or WSDL file, and any files that it refers to.</Hint>
      </Group>
      <Refusal of={read.error} />
      <Modal opened={read.result !== undefined} onClose={read.reset} title="Import methods" size="lg">
        <Stack>
          {names.length + leftOut.length === 0 && <Empty>The file describes no operations.</Empty>}
          <NeededHeaders headers={asked} answers={answers} onChange={setAnswers} />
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
          {leftOut.length > 0 && (
            <Stack gap={4} component="section" aria-label="Left out">
              <Text fw={600}>{leftOut.length} left out</Text>
              {leftOut.map(({ operation, reason }) => (
                <Text key={operation} size="sm">
                  <code>{operation}</code> {reason}
                </Text>
              ))}
            </Stack>
          )}
          <Group justify="end" gap="xs" className="actions">
            <Button variant="default" onClick={() => choose(chosen.length > 0 ? [] : names)}>
              {chosen.length > 0 ? 'Choose none' : 'Choose all'}
            </Button>
            <Button disabled={chosen.length === 0 || lacksValue} onClick={add}>
              Add {chosen.length} to the form
            </Button>
          </Group>
        </Stack>
      </Modal>
    </>
  );
}
