import { Button, Stack, TextInput } from '@mantine/core';
import { useState } from 'react';
import { Redirect, useLocation, useSearchParams } from 'wouter';
import { ApiFailure, send } from '../api/client.js';
import { queryClient, useApi } from '../api/hooks.js';
import type { Definition, Problem } from '../api/types.js';
import { jobHref } from '../jobs/runs.js';
import { SubmitRow } from '../parts/feedback.js';
import { asSentence, Form } from '../parts/form.js';
import { Hint, Page } from '../parts/page.js';
import { Failure, Loaded, SaveState } from '../parts/states.js';
import { useDraft } from '../parts/draft.js';
import { useSubmit } from '../parts/submit.js';
import { keepFieldUncovered } from '../parts/uncovered-field.js';
import { useUnsavedGuard, withoutAsking } from '../parts/unsaved.js';
import { EditorActions } from './editor-actions.js';
import { EditingContext } from './form/editing.js';
import { Field } from './form/field.js';
import type { Schema } from './form/schema.js';
import { MismatchList, useMismatches } from './mismatches.js';
import { startsWith, withValueAt } from './paths.js';
import { type Edit, LivePreview, placeInDefinition, wideningOf } from './previews.js';
import { definitionPath, editHref, listHref, type Section, SECTIONS } from './sections.js';
import { EntryTools, SectionTools } from './tools/tools.js';

interface Props {
  section: string;
  about: Section;
  schema: Schema;
  /** Undefined for a new definition. */
  stored: Definition | undefined;
  /** Why the stored one could not be fetched again. */
  failure: ApiFailure | null;
  onCreated: (name: string) => void;
}

const isAboutName = ({ path, message }: Problem) =>
  path.length === 2 && /^(has a name|differs only)/.test(message);

const crumbOf = (section: string, { title }: Section) => ({ label: title, href: listHref(section) });

function Editor({ section, about, schema, stored, failure, onCreated }: Props) {
  const [typedName, setName] = useState('');
  const name = stored?.name ?? typedName;
  const draft = useDraft<Edit>({
    body: stored ? stored.body : about.blank,
    revision: stored?.revision ?? null,
  });
  useUnsavedGuard(!stored && name !== '');
  const [generation, setGeneration] = useState(0);
  const [, navigate] = useLocation();
  const mismatches = useMismatches(section, stored?.name);

  const save = useSubmit({
    async warningsOf(edit: Edit) {
      if (!name) throw new ApiFailure('', 400, [{ path: [section, ''], message: 'A name is required.' }]);
      return wideningOf(section, name, edit);
    },
    act: (edit) => send<Definition>('PUT', definitionPath(section, name), edit),
    then(saved, sent) {
      queryClient.setQueryData([definitionPath(section, saved.name)], saved);
      const hasLaterEdits = draft.markSaved(sent, { revision: saved.revision });
      if (stored) return;
      onCreated(saved.name);
      const href = section === 'jobs' && !hasLaterEdits ? jobHref(saved.name) : editHref(section, saved.name);
      withoutAsking(() => navigate(href, { replace: true }));
    },
  });
  const isSaved = !draft.isEdited && save.result !== undefined && save.result.revision === stored?.revision;
  // Some inputs keep their own text, and must be made anew to show what someone else has stored.
  const [shownRevision, setShownRevision] = useState(stored?.revision);
  if (!draft.isEdited && stored?.revision !== shownRevision && !save.isPending) {
    setShownRevision(stored?.revision);
    if (!isSaved) setGeneration(generation + 1);
  }
  const discard = () => {
    draft.discard();
    setGeneration(generation + 1);
    save.reset();
  };

  const problems = save.error?.problems ?? [];
  const own = problems.filter(({ path }) => startsWith(path, [section, name]));
  const wrongName = name
    ? own.find(isAboutName)?.message.replace('has a name that ', '')
    : own[0] && 'Required';
  const editing = {
    section,
    about,
    body: draft.value.body,
    stored,
    saved: draft.isEdited ? undefined : stored,
    problems: (name ? own : [])
      .filter((problem) => !isAboutName(problem))
      .map(({ path, message }) => ({ path: path.slice(2), message })),
    set: (path: Problem['path'], value: unknown) =>
      draft.change((before) => ({ ...before, body: withValueAt(before.body, path, value) ?? about.blank })),
    EntryTools,
  };

  return (
    <Page
      title={stored?.name ?? `New ${about.one}`}
      under={crumbOf(section, about)}
      actions={stored && <EditorActions {...stored} revision={draft.value.revision ?? stored.revision} />}
    >
      <Failure of={failure} />
      <EditingContext value={editing}>
        <Form className="form" submit={() => save.start(draft.value)}>
          {!stored && (
            <div className="fields">
              <TextInput
                label="Name"
                required
                autoFocus
                readOnly={save.isPending}
                value={name}
                error={wrongName && asSentence(wrongName)}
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
          <section className="actions group" aria-label="Saving" ref={keepFieldUncovered}>
            {draft.isEdited && name && (
              <LivePreview
                section={section}
                name={name}
                edit={draft.value}
                isQuiet={save.isPending || save.error !== null}
                reload={discard}
              />
            )}
            {!draft.isEdited && mismatches.messages.length > 0 && (
              <Stack className="preview" gap={6} tabIndex={0}>
                <MismatchList messages={mismatches.messages} />
              </Stack>
            )}
            {isSaved && mismatches.error && <Hint>It could not be checked against the database.</Hint>}
            <SubmitRow of={save} label="Save" reload={discard} placeOf={placeInDefinition}>
              {draft.isEdited && (
                <Button variant="default" disabled={save.isPending} onClick={discard}>
                  Discard changes
                </Button>
              )}
              <SaveState isEdited={draft.isEdited} isSaved={isSaved} />
            </SubmitRow>
          </section>
        </Form>
      </EditingContext>
    </Page>
  );
}

export function DefinitionPage({ section }: { section: string }) {
  const name = useSearchParams()[0].get('name') ?? undefined;
  const schemas = useApi<Record<string, Schema>>('/api/admin/schemas', false);
  const stored = useApi<Definition>(name === undefined ? undefined : definitionPath(section, name));
  // Another name gets a new form, but not the name that this form has just saved: it may hold later edits.
  const [form, setForm] = useState<{ key: number; name?: string; created?: string }>({ key: 0, name });
  if (form.name !== name)
    setForm({ key: form.key + Number(name === undefined || name !== form.created), name });
  const about = SECTIONS[section];
  if (!about) return <Redirect to="/" replace />;

  if (!schemas.data || (name !== undefined && !stored.data))
    return (
      <Page title={name ?? `New ${about.one}`} under={crumbOf(section, about)}>
        <Loaded<unknown> query={schemas.data ? stored : schemas}>{() => null}</Loaded>
      </Page>
    );
  return (
    <Editor
      key={form.key}
      section={section}
      about={about}
      schema={schemas.data[section] ?? {}}
      stored={stored.data}
      failure={stored.error}
      onCreated={(created) => setForm({ ...form, created })}
    />
  );
}
