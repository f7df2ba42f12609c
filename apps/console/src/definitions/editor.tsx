import { Button, Group, TextInput } from '@mantine/core';
import { useState } from 'react';
import { Redirect, useLocation, useSearchParams } from 'wouter';
import { type ApiFailure, send, withQuery } from '../api/client.js';
import { queryClient, useApi } from '../api/hooks.js';
import type { Definition, Problem } from '../api/types.js';
import { jobHref } from '../jobs/runs.js';
import { LinkButton } from '../parts/buttons.js';
import { ConfirmButton } from '../parts/confirm.js';
import { Conflict, isStale } from '../parts/conflict.js';
import { asSentence, Form } from '../parts/form.js';
import { formatPath } from '../parts/format.js';
import { Page } from '../parts/page.js';
import { Failure, Loaded, Notice, StatusWord } from '../parts/states.js';
import { useUnsavedGuard, withoutAsking } from '../parts/unsaved.js';
import { useWarnedAction } from '../parts/warnings.js';
import { wideningOf } from './access.js';
import { EditingContext } from './form/editing.js';
import { Field } from './form/field.js';
import type { Schema } from './form/schema.js';
import { Mismatches } from './mismatches.js';
import { startsWith, withValueAt } from './paths.js';
import { apiHref, definitionPath, editHref, listHref, type Section, SECTIONS } from './sections.js';
import { EntryTools, SectionTools } from './tools/tools.js';

interface Props {
  section: string;
  about: Section;
  schema: Schema;
  /** Undefined for a new definition. */
  stored: Definition | undefined;
}

interface Edit {
  body: unknown;
  revision: number | null;
}

interface Sent {
  name: string;
  edit: Edit;
}

const isAboutName = ({ path, message }: Problem) =>
  path.length === 2 && /^(has a name|differs only)/.test(message);

function Refusal({ failure, reload }: { failure: ApiFailure | null; reload: () => void }) {
  if (failure && isStale(failure)) return <Conflict of={failure} reload={reload} />;
  if (!failure?.problems.length) return <Failure of={failure} />;
  return (
    <Notice tone="bad">
      Not saved:
      <ul>
        {failure.problems.slice(0, 4).map(({ path, message }, at) => (
          <li key={at}>
            {formatPath(path.slice(path.length > 2 ? 2 : 1))} {message}
          </li>
        ))}
      </ul>
    </Notice>
  );
}

function Editor({ section, about, schema, stored }: Props) {
  const [name, setName] = useState(stored?.name ?? '');
  const [nameError, setNameError] = useState<string>();
  // The revision is the one that the edits began on, however often the stored one is fetched meanwhile.
  const [draft, setDraft] = useState<Edit>();
  const [generation, setGeneration] = useState(0);
  const [, navigate] = useLocation();
  const pristine = { body: stored ? stored.body : about.blank, revision: stored?.revision ?? null };
  const current = draft ?? pristine;
  useUnsavedGuard(Boolean(draft));

  const save = useWarnedAction({
    label: 'Save',
    warningsOf: (sent: Sent) => wideningOf(section, sent.name, sent.edit),
    act: (sent) => send<Definition>('PUT', definitionPath(section, sent.name), sent.edit),
    then(saved, sent) {
      queryClient.setQueryData([definitionPath(section, saved.name)], saved);
      // What was typed during the save has not been stored, and stays a draft.
      setDraft((latest) =>
        latest && latest.body !== sent.edit.body ? { ...latest, revision: saved.revision } : undefined,
      );
      if (!stored)
        withoutAsking(() =>
          navigate(section === 'jobs' ? jobHref(saved.name) : editHref(section, saved.name), {
            replace: true,
          }),
        );
    },
  });
  const isSaved = !draft && save.result !== undefined && save.result.revision === stored?.revision;
  // Some inputs keep their own text, and must be made anew to show what someone else has stored.
  const [shownRevision, setShownRevision] = useState(stored?.revision);
  if (!draft && stored?.revision !== shownRevision && !save.isPending) {
    setShownRevision(stored?.revision);
    if (!isSaved) setGeneration(generation + 1);
  }
  const discard = () => {
    setDraft(undefined);
    setGeneration(generation + 1);
    save.reset();
    void queryClient.invalidateQueries();
  };
  const submit = () => {
    setNameError(name ? undefined : 'Required');
    if (name) save.start({ name, edit: current });
  };

  const own = save.error?.problems.filter(({ path }) => startsWith(path, [section, name])) ?? [];
  const wrongName = own.find(isAboutName)?.message.replace('has a name that ', '');
  const editing = {
    section,
    about,
    body: current.body,
    saved: draft ? undefined : stored,
    problems: own
      .filter((problem) => !isAboutName(problem))
      .map(({ path, message }) => ({ path: path.slice(2), message })),
    set: (path: Problem['path'], value: unknown) =>
      setDraft((before = pristine) => ({
        ...before,
        body: withValueAt(before.body, path, value) ?? about.blank,
      })),
    EntryTools,
  };

  return (
    <EditingContext value={editing}>
      <Form className="form" submit={submit}>
        {!stored && (
          <div className="fields">
            <TextInput
              label="Name"
              required
              autoFocus
              value={name}
              error={nameError ?? (wrongName && asSentence(wrongName))}
              onChange={({ currentTarget }) => setName(currentTarget.value)}
            />
          </div>
        )}
        <SectionTools />
        <Field
          key={generation}
          schema={schema}
          path={[]}
          parent=""
          label={schema.type === 'string' ? 'Value' : ''}
        />
        <div className="actions group">
          <Refusal failure={save.error} reload={discard} />
          <Group gap="xs">
            <Button type="submit" loading={save.isPending}>
              Save
            </Button>
            {draft && (
              <Button variant="default" onClick={discard}>
                Discard changes
              </Button>
            )}
            <span role="status">
              {draft ? <StatusWord of="Not saved yet" /> : isSaved && <StatusWord of="Saved" tone="good" />}
            </span>
          </Group>
        </div>
      </Form>
      {save.dialog}
    </EditingContext>
  );
}

export function DefinitionPage({ section }: { section: string }) {
  const name = useSearchParams()[0].get('name') ?? undefined;
  const schemas = useApi<Record<string, Schema>>('/api/admin/schemas');
  const stored = useApi<Definition>(name === undefined ? undefined : definitionPath(section, name));
  const [, navigate] = useLocation();
  const about = SECTIONS[section];
  if (!about) return <Redirect to="/" replace />;

  const { data } = stored;
  const actions = data && (
    <>
      {section === 'apis' && <LinkButton label="Methods" href={apiHref(data.name)} />}
      <LinkButton label="History" href={withQuery('/changes', { section, name })} />
      <ConfirmButton
        label="Remove"
        question={`Remove ${data.name}?`}
        warningsOf={() => wideningOf(section, data.name, { revision: data.revision })}
        act={() => send('DELETE', `${definitionPath(section, data.name)}?revision=${data.revision}`)}
        then={() => withoutAsking(() => navigate(listHref(section)))}
      >
        It can be brought back under Changes.
        {section === 'identityProviders' && ' Everyone who signed in by it is signed out for good.'}
      </ConfirmButton>
    </>
  );
  const editor = (definition?: Definition) => (
    <Loaded query={schemas}>
      {(all) => (
        <Editor key={name} section={section} about={about} schema={all[section] ?? {}} stored={definition} />
      )}
    </Loaded>
  );

  return (
    <Page
      title={name ?? `New ${about.one}`}
      under={{ label: about.title, href: listHref(section) }}
      actions={actions}
    >
      {data && <Mismatches {...data} />}
      {name === undefined ? editor() : <Loaded query={stored}>{editor}</Loaded>}
    </Page>
  );
}
