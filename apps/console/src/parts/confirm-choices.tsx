import { Button, type ButtonProps, Group } from '@mantine/core';

interface Props extends Pick<ButtonProps, 'children' | 'loading' | 'disabled'> {
  onBack: () => void;
  onConfirm: () => void;
}

/** The foot of a dialog that asks before a change. The focus starts on the harmless choice. */
export const ConfirmChoices = ({ onBack, onConfirm, ...button }: Props) => (
  <Group justify="end" gap="xs">
    <Button variant="default" onClick={onBack} data-autofocus>
      Go back
    </Button>
    <Button color="red" onClick={onConfirm} {...button} />
  </Group>
);
