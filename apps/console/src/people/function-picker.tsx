import { Checkbox, Group } from '@mantine/core';
import { useNames } from '../api/hooks.js';

interface Props {
  label: string;
  description?: string;
  readOnly?: boolean;
  value: string[];
  onChange: (names: string[]) => void;
}

export const FunctionPicker = (props: Props) => (
  <Checkbox.Group size="xs" {...props}>
    <Group mt={6} gap="sm">
      {useNames('/api/admin/functions').map((name) => (
        <Checkbox key={name} value={name} label={name} />
      ))}
    </Group>
  </Checkbox.Group>
);
