import { Stack } from '@mantine/core';
import type { ReactNode } from 'react';
import type { ApiFailure } from '../api/client.js';

/** The server does the checking. A dialog's form must not submit the form that its button stands in. */
export const Form = ({
  submit,
  children,
  className,
}: {
  submit: () => void;
  children: ReactNode;
  className?: string;
}) => (
  <form
    noValidate
    className={className}
    onSubmit={(event) => {
      event.preventDefault();
      event.stopPropagation();
      submit();
    }}
  >
    <Stack gap="sm">{children}</Stack>
  </form>
);

/** A server's message follows the field's name, which is already beside it. */
export const asSentence = (message: string): string =>
  message.replace(/^is /, '').replace(/^./, (first) => first.toUpperCase());

export function errorAt(failure: ApiFailure | null, key: string): string | undefined {
  const message = failure?.problems.find(({ path }) => path[0] === key)?.message;
  return message && asSentence(message);
}
