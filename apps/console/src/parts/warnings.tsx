import { Modal, Stack } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { useState } from 'react';
import type { ApiFailure } from '../api/client.js';
import { useAction } from '../api/hooks.js';
import { ConfirmChoices } from './confirm-choices.js';
import { Notice } from './states.js';

export const Warnings = ({ of }: { of: string[] }) =>
  of.map((sentence, at) => (
    <Notice key={at} tone="wary">
      {sentence}
    </Notice>
  ));

interface Options<Input, Result> {
  /** The verb on the button, such as Save. */
  label: string;
  warningsOf: (input: Input) => Promise<string[]>;
  act: (input: Input) => Promise<Result>;
  then: (result: Result, input: Input) => void;
}

/**
 * A change that first fetches its warnings, and asks if there are any. If they cannot be had, it is not made.
 * Render `dialog`. What is sent is the input that was asked about, whatever has been typed since.
 */
export function useWarnedAction<Input, Result>({ label, warningsOf, act, then }: Options<Input, Result>) {
  const [asked, setAsked] = useState<{ input: Input; warnings: string[] }>();
  const action = useAction(act, then);
  const check = useMutation<string[], ApiFailure, Input>({
    mutationFn: warningsOf,
    onSuccess: (warnings, input) =>
      warnings.length > 0 ? setAsked({ input, warnings }) : action.mutate(input),
  });
  const isPending = check.isPending || action.isPending;
  const close = () => setAsked(undefined);
  const reset = () => {
    check.reset();
    action.reset();
  };

  const dialog = asked && (
    <Modal opened onClose={close} title={`${label} this change to access?`} size="lg">
      <Stack gap="sm">
        <Warnings of={asked.warnings} />
        <ConfirmChoices
          onBack={close}
          onConfirm={() => {
            close();
            action.mutate(asked.input);
          }}
        >
          {label} anyway
        </ConfirmChoices>
      </Stack>
    </Modal>
  );

  function start(input: Input) {
    if (isPending) return;
    reset();
    check.mutate(input);
  }
  return { start, reset, dialog, isPending, error: check.error ?? action.error, result: action.data };
}
