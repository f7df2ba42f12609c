import { Button, Group, Modal, Stack, Text } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { route, send } from '../api/client.js';
import { useApi, usePages } from '../api/hooks.js';
import { Refusal } from '../parts/feedback.js';
import { formatCount } from '../parts/format.js';
import { Panel } from '../parts/page.js';
import { Loaded } from '../parts/states.js';
import { useSubmit } from '../parts/submit.js';
import { PagedTable } from '../parts/table.js';

const MOST_COUNTED = 500;

interface RunRequest {
  requestId: string;
  methodName: string;
}

function Choice({ id, close }: { id: string; close: () => void }) {
  const path = route`/api/runs/${id}`;
  const waiting = useApi<{ items: RunRequest[]; next: string | null }>(
    `${path}/requests?state=waiting&limit=${MOST_COUNTED}`,
  );
  const resume = useSubmit({ act: (query: string) => send('POST', `${path}/resume${query}`), then: close });

  return (
    <Loaded query={waiting}>
      {({ items: { length }, next }) => (
        <Stack>
          <Text>
            {length === 0
              ? 'No other request is waiting, so nothing is dropped.'
              : `${next ? 'More than ' : ''}${formatCount(length)} other ${length === 1 ? 'request has' : 'requests have'} not been sent. ` +
                'Resume sends those too. If you send only the failed ones, the rest are dropped for good.'}
          </Text>
          <Refusal of={resume.error} />
          <Group justify="end" gap="xs">
            <Button variant="default" onClick={close} data-autofocus>
              Go back
            </Button>
            {length > 0 && (
              <Button color="red" disabled={resume.isPending} onClick={() => resume.start('?only=failed')}>
                Drop the rest
              </Button>
            )}
            <Button loading={resume.isPending} onClick={() => resume.start('')}>
              Resume
            </Button>
          </Group>
        </Stack>
      )}
    </Loaded>
  );
}

/** Sending only the failed requests drops those that are waiting, so it asks first. */
export function ResendButton({ id }: { id: string }) {
  const [opened, { open, close }] = useDisclosure();
  return (
    <>
      <Button variant="default" onClick={open}>
        Send failed again
      </Button>
      <Modal opened={opened} onClose={close} title="Send only the failed requests?">
        <Choice id={id} close={close} />
      </Modal>
    </>
  );
}

export function DroppedRequests({ id }: { id: string }) {
  return (
    <Panel title="Dropped requests">
      <PagedTable
        pages={usePages<RunRequest>(route`/api/runs/${id}/requests`, { state: 'dropped', limit: '20' })}
        empty="No request was dropped."
        wide="Request ID"
        columns={{ Method: ({ methodName }) => methodName, 'Request ID': ({ requestId }) => requestId }}
      />
    </Panel>
  );
}
