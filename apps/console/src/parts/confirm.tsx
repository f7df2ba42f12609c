import { Button, Modal, Stack, Text } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import type { ReactNode } from 'react';
import { PlainButton } from './buttons.js';
import { ConfirmChoices } from './confirm-choices.js';
import { Refusal, Warnings } from './feedback.js';
import { useSubmit } from './submit.js';

interface Props {
  label: string;
  question: string;
  children?: ReactNode;
  /** What the server has to say first. The button waits for it. */
  warningsOf?: () => Promise<string[]>;
  act: () => Promise<unknown>;
  then?: () => void;
  /** For a row of a table. */
  asLink?: true;
}

/** A button for what is hard to take back. It asks first, and shows a refusal in the same dialog. */
export function ConfirmButton({ label, question, children, warningsOf, act, then, asLink }: Props) {
  const [opened, { open, close }] = useDisclosure();
  const action = useSubmit({
    act,
    then() {
      close();
      then?.();
    },
  });
  const check = useSubmit({ act: async () => (await warningsOf?.()) ?? [], isReadOnly: true });
  const ask = () => {
    check.start();
    action.reset();
    open();
  };
  // The dialog stays until the answer has come, since a refusal has no other place.
  const dismiss = () => action.isPending || close();

  return (
    <>
      {asLink ? (
        <PlainButton onClick={ask}>{label}</PlainButton>
      ) : (
        <Button variant="default" onClick={ask}>
          {label}
        </Button>
      )}
      <Modal opened={opened} onClose={dismiss} title={question}>
        <Stack>
          {children && <Text>{children}</Text>}
          <Warnings of={check.result ?? []} />
          <Refusal of={check.error ?? action.error} />
          <ConfirmChoices
            onBack={dismiss}
            onConfirm={() => action.start()}
            loading={check.isPending || action.isPending}
            disabled={check.error !== null}
          >
            {label}
          </ConfirmChoices>
        </Stack>
      </Modal>
    </>
  );
}
