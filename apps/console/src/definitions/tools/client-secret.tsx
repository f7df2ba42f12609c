import { Button, Checkbox, Group, Modal, Stack, Text } from '@mantine/core';
import { useState } from 'react';
import { route, send } from '../../api/client.js';
import { CopyTextButton } from '../../parts/buttons.js';
import { ConfirmButton } from '../../parts/confirm.js';
import { SubmitRow } from '../../parts/feedback.js';
import { Form } from '../../parts/form.js';
import { Block, Panel } from '../../parts/page.js';
import { Notice } from '../../parts/states.js';
import { useSubmit } from '../../parts/submit.js';
import { useUnsavedGuard } from '../../parts/unsaved.js';
import { useEditing } from '../form/editing.js';
import { valueAt, withValueAt } from '../paths.js';
import { definitionPath } from '../sections.js';

export function ClientSecret() {
  const { saved, body } = useEditing();
  // The revision that the dialog was opened on, so that it ends no secret which someone else has made meanwhile.
  const [seenRevision, setSeenRevision] = useState<number>();
  const [keepPrevious, setKeepPrevious] = useState(true);
  const { name = '', revision } = saved ?? {};
  const rotate = useSubmit({
    act: (seen: number | undefined) =>
      send<{ secret: string }>('POST', route`/api/admin/clients/${name}/secret`, {
        revision: seen,
        keepPrevious,
      }),
  });
  const has = (key: string) => valueAt(body, [key]) !== undefined;
  const secret = rotate.result?.secret;
  useUnsavedGuard(rotate.isPending || secret !== undefined);

  function begin() {
    setSeenRevision(revision);
    setKeepPrevious(true);
    if (!has('secret') && !has('previousSecret')) rotate.start(revision);
  }
  function forget() {
    // A secret that is on its way would be stored and never seen.
    if (rotate.isPending && !secret) return;
    setSeenRevision(undefined);
    rotate.reset();
  }

  return (
    <Panel title="Secret">
      <Text c="dimmed">
        {has('secret')
          ? 'A secret is set. It cannot be shown again, only rotated.'
          : 'This client has no secret yet.'}
        {has('previousSecret') && ' The previous one still works.'}
        {!saved && ' Save first.'}
      </Text>
      <Group gap="xs">
        <Button variant={has('secret') ? 'default' : 'filled'} disabled={!saved} onClick={begin}>
          {has('secret') ? 'Rotate secret' : 'Generate secret'}
        </Button>
        {saved && has('previousSecret') && (
          <ConfirmButton
            label="Revoke previous secret"
            question="Revoke the previous secret?"
            act={() =>
              send('PUT', definitionPath('clients', name), {
                revision,
                body: withValueAt(body, ['previousSecret'], undefined),
              })
            }
          >
            Callers that still use it are refused.
          </ConfirmButton>
        )}
      </Group>

      <Modal
        opened={seenRevision !== undefined}
        onClose={forget}
        closeOnClickOutside={!secret}
        closeOnEscape={!secret}
        title={`Secret of ${name}`}
      >
        {secret ? (
          <Stack>
            <Text>Copy it now. It is shown only this once.</Text>
            <Block>{secret}</Block>
            <Group justify="end" gap="xs">
              <CopyTextButton label="Copy" text={secret} />
              <Button onClick={forget}>Done</Button>
            </Group>
          </Stack>
        ) : (
          <Form submit={() => rotate.start(seenRevision)}>
            {has('secret') && (
              <Checkbox
                label="Keep the present secret working until I revoke it"
                checked={keepPrevious}
                onChange={({ currentTarget }) => setKeepPrevious(currentTarget.checked)}
              />
            )}
            {has('previousSecret') && (
              <Notice tone="wary">
                The previous secret stops working at once, since a client has two at most. Callers that still
                use it are refused.
              </Notice>
            )}
            {has('secret') && !keepPrevious && (
              <Notice tone="wary">The present secret stops working at once.</Notice>
            )}
            <SubmitRow of={rotate} label="Make a new secret" reload={forget} />
          </Form>
        )}
      </Modal>
    </Panel>
  );
}
