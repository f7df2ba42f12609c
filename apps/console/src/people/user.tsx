import { Button, Group, NativeSelect, Switch, TextInput } from '@mantine/core';
import { route, send } from '../api/client.js';
import { queryClient, useApi } from '../api/hooks.js';
import type { ItemOf, ResponseOf, Role } from '../api/types.js';
import { LinkButton } from '../parts/buttons.js';
import { ChangePreview, type Preview } from '../parts/change-preview.js';
import { ConfirmButton } from '../parts/confirm.js';
import { useDraft } from '../parts/draft.js';
import { SubmitRow } from '../parts/feedback.js';
import { errorAt, Form } from '../parts/form.js';
import { Time } from '../parts/format.js';
import { Page, Panel } from '../parts/page.js';
import { Loaded, Notice, SaveState } from '../parts/states.js';
import { useSubmit } from '../parts/submit.js';
import { DataTable } from '../parts/table.js';
import { FunctionPicker } from './function-picker.js';
import { ProvisioningNotice } from './provisioning.js';
import { asRights, differencesOf, gainOf } from './rights-preview.js';
import { useRoles } from './users.js';

type Detail = ResponseOf<'getUser'>;

const EDITABLE = {
  firstName: 'First name',
  lastName: 'Last name',
  email: 'E-mail',
  roleId: 'Role',
  languageId: 'Language',
  functions: 'Functions',
  isEnabled: 'Enabled',
  isAdministrator: 'Administrator',
} as const;
const KEYS = Object.keys(EDITABLE) as (keyof typeof EDITABLE)[];

interface Edits {
  /** The user as they were when the edits began. */
  before: Detail;
  changes: Partial<Detail>;
}

function previewOf({ before, changes }: Edits, roles: Role[], languages: ItemOf<'listLanguages'>[]): Preview {
  const after = { ...before, ...changes };
  const roleOf = ({ roleId }: Detail) => roles.find(({ id }) => id === roleId);
  const labelled = (user: Detail) => ({
    ...Object.fromEntries(KEYS.map((key) => [EDITABLE[key], user[key]])),
    Role: roleOf(user)?.name,
    Language: languages.find(({ id }) => id === user.languageId)?.cultureCode,
  });
  function rightsOf(user: Detail): string[] {
    const role = roleOf(user);
    if (!user.isEnabled) return [];
    return [
      'the right to sign in',
      ...(user.isAdministrator ? ["an administrator's rights"] : []),
      ...(role ? [`the role ${role.name}`] : []),
      ...asRights([...user.functions, ...(role?.functions ?? [])]),
    ];
  }
  return {
    widens: gainOf(before.username, rightsOf(before), rightsOf(after)),
    differences: differencesOf(labelled(before), labelled(after)),
  };
}

function UserForm({ user, path }: { user: Detail; path: string }) {
  const draft = useDraft<Edits>({ before: user, changes: {} });
  const save = useSubmit({
    act: ({ before, changes }: Edits) => send<Detail>('PATCH', path, { ...changes, version: before.version }),
    then(saved, sent) {
      queryClient.setQueryData([path], saved);
      draft.markSaved(sent, { before: saved });
    },
  });
  const shown = { ...draft.value.before, ...draft.value.changes };
  const change = (more: Partial<Detail>) =>
    draft.change(({ before, changes }) => ({ before, changes: { ...changes, ...more } }));
  const discard = () => {
    draft.discard();
    save.reset();
  };

  const text = (key: 'firstName' | 'lastName' | 'email') => (
    <TextInput
      label={EDITABLE[key]}
      value={shown[key] ?? ''}
      error={errorAt(save.error, key)}
      onChange={({ currentTarget }) => change({ [key]: currentTarget.value || null })}
    />
  );
  const choice = (key: 'roleId' | 'languageId', options: [number, string][]) => (
    <NativeSelect
      label={EDITABLE[key]}
      data={[
        { value: '', label: 'None' },
        ...options.map(([id, name]) => ({ value: String(id), label: name })),
      ]}
      value={shown[key] ?? ''}
      error={errorAt(save.error, key)}
      onChange={({ currentTarget }) => change({ [key]: Number(currentTarget.value) || null })}
    />
  );
  const flag = (key: 'isEnabled' | 'isAdministrator', description: string) => (
    <Switch
      label={EDITABLE[key]}
      description={description}
      checked={shown[key]}
      error={errorAt(save.error, key)}
      onChange={({ currentTarget }) => change({ [key]: currentTarget.checked })}
    />
  );
  const roles = useRoles().data?.items ?? [];
  const languages = useApi<ResponseOf<'listLanguages'>>('/api/admin/languages').data?.items ?? [];

  return (
    <Form submit={() => save.start(draft.value)}>
      <ProvisioningNotice {...user} />
      {user.signInProcedures.map(({ provider, procedure }) => (
        <Notice key={provider} tone="wary">
          The procedure <code>{procedure}</code> runs at each sign-in through {provider}, and owns what it
          sets. The example procedure replaces the name, e-mail, role and functions given here: give those at
          the provider instead. History shows what was replaced.
        </Notice>
      ))}
      <Group grow align="start">
        {text('firstName')}
        {text('lastName')}
      </Group>
      {text('email')}
      <Group grow align="start">
        {choice(
          'roleId',
          roles.map(({ id, name }) => [id, name]),
        )}
        {choice(
          'languageId',
          languages.map(({ id, cultureCode }) => [id, cultureCode]),
        )}
      </Group>
      <FunctionPicker
        label="Functions beside the role's"
        description="A sign-in procedure may replace these, and the role, at the next sign-in."
        value={shown.functions}
        onChange={(functions) => change({ functions })}
      />
      {flag('isEnabled', 'Disabling a user ends their sessions.')}
      {flag('isAdministrator', 'May do everything.')}
      {draft.isEdited && <ChangePreview {...previewOf(draft.value, roles, languages)} />}
      <SubmitRow
        of={save}
        label="Save"
        reload={discard}
        placeOf={([key]) => EDITABLE[key as keyof typeof EDITABLE]}
      >
        {draft.isEdited && (
          <Button variant="default" disabled={save.isPending} onClick={discard}>
            Discard changes
          </Button>
        )}
        <SaveState isEdited={draft.isEdited} isSaved={save.result?.version === user.version} />
      </SubmitRow>
    </Form>
  );
}

export function UserPage({ id }: { id: string }) {
  const path = route`/api/admin/users/${id}`;
  const query = useApi<Detail>(path);
  return (
    <Page
      title={query.data?.username ?? 'User'}
      under={{ label: 'Users', href: '/users' }}
      actions={
        query.data && (
          <LinkButton
            label="History"
            href={route`/access-changes?section=users&name=${query.data.username}`}
          />
        )
      }
    >
      <Loaded query={query}>
        {(user) => (
          <div className="columns">
            <Panel title="Details">
              <UserForm user={user} path={path} />
            </Panel>
            <Panel
              title="Sessions"
              actions={
                user.sessions.length > 0 && (
                  <ConfirmButton
                    label="End sessions"
                    question={`Sign ${user.username} out everywhere?`}
                    act={() => send('DELETE', `${path}/sessions`)}
                  />
                )
              }
            >
              <DataTable
                items={user.sessions}
                empty="Not signed in."
                columns={{
                  Provider: ({ provider }) => provider,
                  'Signed in': ({ createdAt }) => <Time of={createdAt} />,
                  'Last seen': ({ lastSeenAt }) => <Time of={lastSeenAt} />,
                }}
              />
            </Panel>
          </div>
        )}
      </Loaded>
    </Page>
  );
}
