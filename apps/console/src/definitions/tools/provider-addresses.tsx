import { Button, Text } from '@mantine/core';
import { useStatus } from '../../api/hooks.js';
import { Facts, Panel } from '../../parts/page.js';
import { Notice } from '../../parts/states.js';
import { useEditing } from '../form/editing.js';
import { textAt } from '../paths.js';

export function ProviderAddresses() {
  const { saved } = useEditing();
  const status = useStatus().data;
  if (!saved || !status)
    return <Text c="dimmed">Save to see the addresses to register, and to test the sign-in.</Text>;

  const at = (last: string) => `${status.publicUrl}/auth/${saved.name}/${last}`;
  const addresses =
    textAt(saved.body, ['protocol']) === 'saml'
      ? {
          'Metadata and entity ID': at('metadata'),
          'Assertion consumer service': at('callback'),
          'Single logout': at('logout'),
        }
      : {
          'Redirect URI': at('callback'),
          'After logout': `${status.publicUrl}/auth/signed-out`,
          'Logout, by either channel': at('logout'),
        };
  const problem = status.providers.find(({ name }) => name === saved.name)?.problem;

  return (
    <Panel
      title="To register at the provider"
      actions={
        <Button variant="default" component="a" href={at('test')} target="_blank">
          Test sign-in ↗
        </Button>
      }
    >
      <Facts of={addresses} />
      <Text size="xs" c="dimmed">
        The test shows what the procedure would be given. It runs nothing and signs nobody in.
      </Text>
      {problem && <Notice tone="wary">{problem}</Notice>}
    </Panel>
  );
}
