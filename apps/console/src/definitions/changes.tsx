import { Group, Stack, Text } from '@mantine/core';
import { Link } from 'wouter';
import { send } from '../api/client.js';
import { usePages } from '../api/hooks.js';
import type { ItemOf } from '../api/types.js';
import { ConfirmButton } from '../parts/confirm.js';
import { type Controls, Filters, useFilters } from '../parts/filters.js';
import { formatPath, Time } from '../parts/format.js';
import { Block, Hint, Page } from '../parts/page.js';
import { Empty, StatusWord } from '../parts/states.js';
import { Paged } from '../parts/table.js';
import { previewOfRevert } from './previews.js';
import { editHref, SECTIONS } from './sections.js';

type Change = ItemOf<'listChanges'>;

const TONES = { added: 'good', changed: 'busy', removed: 'bad' } as const;
const EFFECTS = {
  added: 'The definition is removed.',
  changed: 'These keys get their earlier values. Later changes to other keys stay.',
  removed: 'The definition comes back as it was.',
};

type Kinds = Record<string, { title: string; one: string } | undefined>;

const ACCESS: Kinds = {
  users: { title: 'Users', one: 'user' },
  roles: { title: 'Roles', one: 'role' },
  functions: { title: 'Functions', one: 'function' },
  scimUsers: { title: 'Provisioned people', one: 'provisioned person' },
  scimGroups: { title: 'Provisioned groups', one: 'provisioned group' },
  samlKeys: { title: 'SAML keys', one: 'SAML key of' },
};

const controlsFor = (kinds: Kinds): Controls => ({
  section: {
    label: 'Kind',
    choices: Object.fromEntries(Object.entries(kinds).map(([key, kind]) => [key, kind?.title ?? key])),
  },
  name: { label: 'Name' },
});

function Side({ label, value }: { label: string; value: unknown }) {
  return (
    <div>
      <Hint>{label}</Hint>
      <Block>
        {value === undefined
          ? '(not set)'
          : typeof value === 'string'
            ? value
            : JSON.stringify(value, null, 2)}
      </Block>
    </div>
  );
}

/** A revert that takes a client's secret away shuts its users out, and the masked values do not show that. */
function endedSecrets(section: string, differences: Change['differences']): string[] {
  const takesAway = (key: string) =>
    section === 'clients' && differences.some(({ path, after }) => path[0] === key && after !== undefined);
  if (takesAway('secret')) return ['The present secret stops working.'];
  return takesAway('previousSecret') ? ['The previous secret stops working.'] : [];
}

const ChangeView = ({ id, section, name, action, changedBy, changedAt, differences }: Change) => (
  <details className="card">
    <summary>
      <Time of={changedAt} />
      <StatusWord of={action} tone={TONES[action]} />
      <span>
        {(SECTIONS[section] ?? ACCESS[section])?.one} <b>{name}</b>
      </span>
      <Text span c="dimmed">
        by {changedBy}
      </Text>
    </summary>
    <div>
      {differences.map(({ path, before, after }) => (
        <div key={formatPath(path)}>
          {path.length > 0 && <h2 className="small">{formatPath(path)}</h2>}
          <Group grow align="start">
            <Side label="Before" value={before} />
            <Side label="After" value={after} />
          </Group>
        </div>
      ))}
      {section in SECTIONS && (
        <Group>
          <ConfirmButton
            label="Revert"
            question={`Revert this change to ${name}?`}
            previewOf={async () => {
              const preview = await previewOfRevert(id);
              return {
                ...preview,
                warnings: [...endedSecrets(section, differences), ...(preview.warnings ?? [])],
              };
            }}
            act={() => send('POST', `/api/admin/changes/${id}/revert`)}
          >
            {EFFECTS[action]}
          </ConfirmButton>
          {action !== 'removed' && <Link href={editHref(section, name)}>Open {name}</Link>}
        </Group>
      )}
    </div>
  </details>
);

function Changes({ path, kinds, ...page }: { path: string; kinds: Kinds; title: string; about: string }) {
  const controls = controlsFor(kinds);
  const pages = usePages<Change>(path, { ...useFilters(controls), limit: '25' });
  return (
    <Page {...page}>
      <Filters controls={controls} />
      <Paged pages={pages}>
        {(changes) =>
          changes.length === 0 ? (
            <Empty>No changes.</Empty>
          ) : (
            <Stack gap={6}>
              {changes.map((change) => (
                <ChangeView key={change.id} {...change} />
              ))}
            </Stack>
          )
        }
      </Paged>
    </Page>
  );
}

export const ChangesPage = () => (
  <Changes
    title="Changes"
    about="Every change to a definition, credentials included, from here or from procgate apply."
    path="/api/admin/changes"
    kinds={SECTIONS}
  />
);

export const AccessChangesPage = () => (
  <Changes
    title="Access changes"
    about="Every change to users, roles and their ways in, from here, from the command line or by provisioning. Of what SQL changes, only User_SetEnabled and what a sign-in finds undone are listed."
    path="/api/admin/access-changes"
    kinds={ACCESS}
  />
);
