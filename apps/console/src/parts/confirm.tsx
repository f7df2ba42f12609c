import { Button, Modal, Stack, Text } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { PlainButton } from './buttons.js';
import { ChangePreview, type Preview } from './change-preview.js';
import { ConfirmChoices } from './confirm-choices.js';
import { Refusal, Warnings } from './feedback.js';
import { useSubmit } from './submit.js';

interface Props {
  label: string;
  question: string;
  children?: ReactNode;
  /** What the server has to say first. The button waits for it. */
  warningsOf?: () => Promise<string[]>;
  /** The same, for a change to a definition. */
  previewOf?: () => Promise<Preview>;
  act: () => Promise<unknown>;
  then?: () => void;
  /** For a row of a table. */
  asLink?: true;
}

/** A button for what is hard to take back. It asks first, and shows a refusal in the same dialog. */
export function ConfirmButton(props: Props) {
  const { label, asLink } = props;
  // What is done is what was asked about, with the version of that moment, whatever the page has fetched since.
  const [asked, setAsked] = useState<Props>();
  const action = useSubmit({
    act: async () => asked?.act(),
    then() {
      setAsked(undefined);
      asked?.then?.();
    },
  });
  const check = useSubmit({
    act: async ({ warningsOf, previewOf }: Props) => ({
      warnings: await warningsOf?.(),
      preview: await previewOf?.(),
    }),
    isReadOnly: true,
  });
  const ask = () => {
    check.start(props);
    action.reset();
    setAsked(props);
  };
  // The dialog stays until the answer has come, since a refusal has no other place.
  const dismiss = () => action.isPending || setAsked(undefined);
  const { warnings = [], preview } = check.result ?? {};

  return (
    <>
      {asLink ? (
        <PlainButton onClick={ask}>{label}</PlainButton>
      ) : (
        <Button variant="default" onClick={ask}>
          {label}
        </Button>
      )}
      <Modal opened={Boolean(asked)} onClose={dismiss} title={asked?.question} size={props.previewOf && 'lg'}>
        <Stack>
          {asked?.children && <Text>{asked.children}</Text>}
          <Warnings of={warnings} />
          {preview && <ChangePreview {...preview} />}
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
