import { Button, Modal, TextInput } from '@mantine/core';
import { useState } from 'react';
import { Link } from 'wouter';
import { send, withQuery } from '../api/client.js';
import { queryClient, useApi } from '../api/hooks.js';
import type { List, ResponseOf, Role } from '../api/types.js';
import { PlainButton } from '../parts/buttons.js';
import { ChangePreview } from '../parts/change-preview.js';
import { ConfirmButton } from '../parts/confirm.js';
import { useDraft } from '../parts/draft.js';
import { SubmitRow } from '../parts/feedback.js';
import { errorAt, Form } from '../parts/form.js';
import { Page, Panel } from '../parts/page.js';
import { useSubmit } from '../parts/submit.js';
import { LoadedTable } from '../parts/table.js';
import { mayLeave, useUnsavedGuard } from '../parts/unsaved.js';
import { FunctionPicker } from './function-picker.js';
import { asRights, differencesOf, gainOf } from './rights-preview.js';
import { useRoles } from './users.js';

const warningsAt = async (path: string) => (await send<List<string>>('GET', path)).items;

type Edited = Pick<Role, 'name' | 'functions'> & Partial<Role>;

const labelled = ({ name, functions }: Edited) => ({ Name: name, Functions: functions });

function RoleDialog({ role, close }: { role: Edited; close: () => void }) {
  const draft = useDraft(role);
  const { name, functions } = draft.value;
  const path = `/api/admin/roles/${role.id ?? ''}`;
  const save = useSubmit({
    warningsOf: async (edit: Edited) =>
      role.id && edit.name && edit.name !== role.name
        ? warningsAt(withQuery(`${path}/warnings`, { name: edit.name }))
        : [],
    act: (edit) =>
      send(role.id ? 'PUT' : 'POST', path, {
        name: edit.name,
        functions: edit.functions,
        version: edit.version,
      }),
    then: close,
  });
  const reload = () => void queryClient.invalidateQueries().then(close);
  // Escape reaches every open dialog, and is then meant for the question.
  const dismiss = () => !save.isPending && !save.question && (!draft.isEdited || mayLeave()) && close();
  return (
    <Modal opened onClose={dismiss} title={role.id ? 'Edit role' : 'New role'}>
      <Form submit={() => save.start(draft.value)}>
        {/* The dialog closes when the save is done, so nothing may be typed meanwhile. */}
        <TextInput
          label="Name"
          required
          data-autofocus
          readOnly={save.isPending}
          value={name}
          error={errorAt(save.error, 'name')}
          onChange={({ currentTarget: { value } }) => draft.change((before) => ({ ...before, name: value }))}
        />
        <FunctionPicker
          label="Functions"
          readOnly={save.isPending}
          value={functions}
          onChange={(chosen) => draft.change((before) => ({ ...before, functions: chosen }))}
        />
        {draft.isEdited && role.id && (
          <ChangePreview
            widens={gainOf(
              `everyone with the role ${role.name}`,
              asRights(role.functions),
              asRights(functions),
            )}
            differences={differencesOf(labelled(role), labelled(draft.value))}
          />
        )}
        <SubmitRow of={save} label="Save" reload={reload} />
      </Form>
    </Modal>
  );
}

function Roles() {
  const [edited, edit] = useState<Edited>();
  return (
    <Panel
      title="Roles"
      actions={
        <Button variant="default" onClick={() => edit({ name: '', functions: [] })}>
          New role
        </Button>
      }
    >
      <LoadedTable
        query={useRoles()}
        empty="There are no roles yet."
        wide="Functions"
        columns={{
          Role: (role) => <PlainButton onClick={() => edit(role)}>{role.name}</PlainButton>,
          Functions: (role) => role.functions.join(', '),
          Users: (role) => <Link href={`/users?roleId=${role.id}`}>{role.users}</Link>,
          Action: (role) => (
            <ConfirmButton
              asLink
              label="Remove"
              question={`Remove the role ${role.name}?`}
              warningsOf={() => warningsAt(`/api/admin/roles/${role.id}/warnings`)}
              act={() => send('DELETE', withQuery(`/api/admin/roles/${role.id}`, { version: role.version }))}
            />
          ),
        }}
      />
      {edited && <RoleDialog role={edited} close={() => edit(undefined)} />}
    </Panel>
  );
}

function Functions() {
  const functions = useApi<ResponseOf<'listFunctions'>>('/api/admin/functions');
  const [name, setName] = useState('');
  useUnsavedGuard(name !== '');
  const add = useSubmit({
    act: (sent: string) => send('POST', '/api/admin/functions', { name: sent }),
    then: (_, sent) => setName((latest) => (latest === sent ? '' : latest)),
  });
  return (
    <Panel title="Functions">
      <LoadedTable
        query={functions}
        empty="There are no functions."
        wide="Function"
        columns={{
          Function: (row) => row.name,
          Action: (row) =>
            row.isBuiltIn ? (
              'Built in'
            ) : (
              <ConfirmButton
                asLink
                label="Remove"
                question={`Remove the function ${row.name}?`}
                warningsOf={() => warningsAt(`/api/admin/functions/${row.id}/warnings`)}
                act={() => send('DELETE', `/api/admin/functions/${row.id}`)}
              >
                Every role and user that holds it loses it.
              </ConfirmButton>
            ),
        }}
      />
      <Form submit={() => add.start(name)}>
        <TextInput
          aria-label="Name of a new function"
          placeholder="Name"
          maw="16rem"
          value={name}
          error={Boolean(errorAt(add.error, 'name'))}
          onChange={({ currentTarget }) => setName(currentTarget.value)}
        />
        <SubmitRow of={add} label="Add function" variant="default" />
      </Form>
    </Panel>
  );
}

export const RolesPage = () => (
  <Page
    title="Roles and functions"
    about="A function is a right. A user holds their role's functions and their own."
  >
    <div className="columns">
      <Roles />
      <Functions />
    </div>
  </Page>
);
