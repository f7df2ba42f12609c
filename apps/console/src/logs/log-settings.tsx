import { Button, Modal, Stack, Text } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { Link } from 'wouter';
import { useApi, useDefinitions, useIsAdministrator } from '../api/hooks.js';
import { entriesAt, valueAt } from '../definitions/paths.js';
import { editHref } from '../definitions/sections.js';
import { asText, formatDuration } from '../parts/format.js';
import { Facts } from '../parts/page.js';
import { Loaded } from '../parts/states.js';
import { DataTable } from '../parts/table.js';

interface Defaults {
  calls: string;
  bodies: string;
  maxBodyBytes: number;
  keepMs: number;
  keepRunsMs: number;
}

function Overrides() {
  const services = useDefinitions().data?.items.filter(({ section }) => section === 'services') ?? [];
  const rows = services.flatMap(({ name, body }) => [
    { name, method: '', log: valueAt(body, ['log']) },
    ...entriesAt(body, ['methods'])
      .map(([method, definition]) => ({ name, method, log: valueAt(definition, ['log']) }))
      .filter(({ log }) => log),
  ]);
  return (
    <>
      <h3>By service and method</h3>
      <Text c="dimmed">To override the defaults, add the option Log to a service or a method.</Text>
      <DataTable
        items={rows}
        empty="There are no services."
        wide="Overrides"
        columns={{
          Service: ({ name }) => <Link href={editHref('services', name)}>{name}</Link>,
          Method: ({ method }) => method || 'all',
          Overrides: ({ log }) =>
            entriesAt(log, [])
              .map(([key, value]) => `${key}: ${asText(value)}`)
              .join(', ') || 'none',
        }}
      />
    </>
  );
}

export function LogSettings() {
  const [opened, { open, close }] = useDisclosure();
  const defaults = useApi<Defaults>(opened ? '/api/calls/settings' : undefined);
  const isAdministrator = useIsAdministrator();
  return (
    <>
      <Button variant="default" onClick={open}>
        Log settings
      </Button>
      <Modal opened={opened} onClose={close} title="Log settings" size="lg">
        <Stack gap="xs">
          <h3>Defaults, from the environment</h3>
          <Loaded query={defaults}>
            {({ calls, bodies, maxBodyBytes, keepMs, keepRunsMs }) => (
              <Facts
                of={{
                  'Calls logged': calls,
                  'With their bodies': bodies,
                  'Bodies cut at': `${maxBodyBytes / 1024} KiB`,
                  'Calls kept for': formatDuration(keepMs),
                  'Runs kept for': formatDuration(keepRunsMs),
                }}
              />
            )}
          </Loaded>
          {isAdministrator && <Overrides />}
        </Stack>
      </Modal>
    </>
  );
}
