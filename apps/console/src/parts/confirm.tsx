import { Button, Group, Modal, Stack, Text } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import type { ReactNode } from 'react';
import { useAction } from '../api/hooks.js';
import { Failure } from './states.js';

interface Props {
  label: string;
  question: string;
  children?: ReactNode;
  act: () => Promise<unknown>;
  then?: () => void;
  /** For a row of a table. */
  asLink?: true;
}

/** A button for what is hard to take back. It asks first, and shows a refusal in the same dialog. */
export function ConfirmButton({ label, question, children, act, then, asLink }: Props) {
  const [opened, { open, close }] = useDisclosure();
  const action = useAction(act, () => {
    close();
    then?.();
  });
  const ask = () => {
    action.reset();
    open();
  };

  return (
    <>
      {asLink ? (
        <button type="button" className="plain" onClick={ask}>
          {label}
        </button>
      ) : (
        <Button variant="default" onClick={ask}>
          {label}
        </Button>
      )}
      <Modal opened={opened} onClose={close} title={question}>
        <Stack>
          {children && <Text>{children}</Text>}
          <Failure of={action.error} />
          <Group justify="end" gap="xs">
            <Button variant="default" onClick={close} data-autofocus>
              Go back
            </Button>
            <Button color="red" loading={action.isPending} onClick={() => action.mutate()}>
              {label}
            </Button>
          </Group>
        </Stack>
      </Modal>
    </>
  );
}
