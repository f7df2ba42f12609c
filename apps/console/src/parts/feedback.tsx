import { Button, type ButtonProps, Group, Modal, Stack } from '@mantine/core';
import type { ReactNode } from 'react';
import type { ApiFailure } from '../api/client.js';
import type { Problem } from '../api/types.js';
import { PlainButton } from './buttons.js';
import { ConfirmChoices } from './confirm-choices.js';
import { formatPath } from './format.js';
import { bringIntoView, Failure, Notice } from './states.js';
import type { Submission } from './submit.js';

const MOST_PROBLEMS = 4;
const WIDENS = 'Access widens:';

/** Of the refusals with the status 409, the one that loading the stored version mends. */
export const isStale = (failure: ApiFailure): boolean =>
  failure.status === 409 && failure.message.includes('by someone else meanwhile');

export const Warnings = ({ of }: { of: string[] }) =>
  of.map((sentence, at) => (
    <Notice key={at} tone="wary">
      {sentence.startsWith(WIDENS) ? (
        <>
          <b>{WIDENS}</b>
          {sentence.slice(WIDENS.length)}
        </>
      ) : (
        sentence
      )}
    </Notice>
  ));

interface RefusalProps {
  /** Drops the form's edits and loads what is stored. It is offered after a conflict. */
  reload?: () => void;
  /** What the form calls the place of a problem. */
  placeOf?: (path: Problem['path']) => string;
}

function Reason({ of, reload, placeOf = formatPath }: RefusalProps & { of: ApiFailure }) {
  if (reload && isStale(of))
    return (
      <Notice tone="bad">
        Not saved: {of.message} <PlainButton onClick={reload}>Drop my changes and load theirs</PlainButton>
      </Notice>
    );
  if (of.problems.length === 0) return <Failure of={of} />;
  return (
    <Notice tone="bad">
      Refused:
      <ul>
        {of.problems.slice(0, MOST_PROBLEMS).map(({ path, message }, at) => (
          <li key={at}>
            {placeOf(path)} {message}
          </li>
        ))}
        {of.problems.length > MOST_PROBLEMS && <li>and {of.problems.length - MOST_PROBLEMS} more</li>}
      </ul>
    </Notice>
  );
}

/** Why an action was not done. It is always shown, even if a field says so too, since that may be out of sight. */
export const Refusal = ({ of, ...props }: RefusalProps & { of: ApiFailure | null }) =>
  of && (
    <div ref={bringIntoView}>
      <Reason of={of} {...props} />
    </div>
  );

const Question = ({ of: { question, reset }, label }: { of: Submission; label: string }) =>
  question && (
    <Modal opened onClose={reset} title={`${label} this change to access?`} size="lg">
      <Stack gap="sm">
        <Warnings of={question.warnings} />
        <ConfirmChoices onBack={reset} onConfirm={question.agree}>
          {label} anyway
        </ConfirmChoices>
      </Stack>
    </Modal>
  );

interface Props<Input> extends RefusalProps, Pick<ButtonProps, 'variant' | 'color' | 'disabled'> {
  of: Submission<Input>;
  label: string;
  /** What should be known before the button is pressed, or after. */
  warnings?: string[];
}

/** The foot of a `Form`: its warnings and its refusal, and under them its button, with `children` beside that. */
export function SubmitRow({
  of,
  label,
  warnings = [],
  reload,
  placeOf,
  children,
  ...button
}: Props<never> & { children?: ReactNode }) {
  return (
    <Stack gap="xs">
      <Warnings of={warnings} />
      <Refusal of={of.error} reload={reload} placeOf={placeOf} />
      <Group gap="xs">
        <Button type="submit" loading={of.isPending} {...button}>
          {label}
        </Button>
        {children}
      </Group>
      <Question of={of} label={label} />
    </Stack>
  );
}

/** A button outside a form, with its warnings and its refusal beside it. */
export function ActionButton({ of, label, warnings = [], reload, placeOf, ...button }: Props<void>) {
  return (
    <Group gap="xs">
      <Button loading={of.isPending} onClick={() => of.start()} {...button}>
        {label}
      </Button>
      <Warnings of={warnings} />
      <Refusal of={of.error} reload={reload} placeOf={placeOf} />
      <Question of={of} label={label} />
    </Group>
  );
}
