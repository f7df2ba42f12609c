import { Group, NativeSelect, Text, TextInput } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useLocation } from 'wouter';
import { type ApiFailure, send } from '../api/client.js';
import { useApi } from '../api/hooks.js';
import type { Definition, ItemOf, List } from '../api/types.js';
import { entriesAt } from '../definitions/paths.js';
import { type Edit, LivePreview, placeInDefinition, wideningOf } from '../definitions/previews.js';
import { apiHref, definitionPath } from '../definitions/sections.js';
import { PlainButton } from '../parts/buttons.js';
import { useDraft } from '../parts/draft.js';
import { SubmitRow } from '../parts/feedback.js';
import { Form } from '../parts/form.js';
import { formatCount } from '../parts/format.js';
import { Page, Panel } from '../parts/page.js';
import { Empty, Loaded, Notice } from '../parts/states.js';
import { useSubmit } from '../parts/submit.js';
import { DataTable } from '../parts/table.js';
import { withoutAsking } from '../parts/unsaved.js';
import { findEntry, type Publication, withPublication } from './routine-entries.js';

type Routine = ItemOf<'listRoutines'>;

type Outcome = ItemOf<'previewRoutines'>;

const MOST_SHOWN = 50;
const TYPING_MS = 300;

const patternFor = (schema: string) =>
  /^\w+$/.test(schema) ? `${schema}.*` : `"${schema.replaceAll('"', '""')}".*`;

const More = ({ of }: { of: unknown[] }) =>
  of.length > MOST_SHOWN && <Text c="dimmed">and {formatCount(of.length - MOST_SHOWN)} more</Text>;

function Schemas({ routines, choose }: { routines: Routine[]; choose: (pattern: string) => void }) {
  if (routines.length === 0) return <Empty>The database has no routines of its own yet.</Empty>;
  return [...new Set(routines.map(({ schema }) => schema))].map((schema) => {
    const own = routines.filter((routine) => routine.schema === schema);
    return (
      <details
        key={schema}
        className="card"
        onToggle={({ currentTarget }) => currentTarget.open && choose(patternFor(schema))}
      >
        <summary>
          <b>{schema}</b>
          <Text span c="dimmed">
            {formatCount(own.length)} {own.length === 1 ? 'routine' : 'routines'}
          </Text>
        </summary>
        <div className="names">
          {own.map(({ name, qualifiedName }) => (
            <PlainButton key={name} onClick={() => choose(qualifiedName)}>
              {name}
            </PlainButton>
          ))}
        </div>
      </details>
    );
  });
}

function Preview({ outcomes }: { outcomes: Outcome[] }) {
  const published = outcomes.filter(({ path }) => path !== null);
  const leftOut = outcomes.filter(({ reason }) => reason !== null);
  return (
    <>
      <h3>{formatCount(leftOut.length)} left out</h3>
      {leftOut.slice(0, MOST_SHOWN).map(({ routine, reason }) => (
        <Text key={routine}>
          <code>{routine}</code>: {reason?.replace(`${routine} is not published: `, '')}
        </Text>
      ))}
      <More of={leftOut} />
      <h3>{formatCount(published.length)} published</h3>
      <DataTable
        items={published.slice(0, MOST_SHOWN)}
        empty={outcomes.length > 0 ? 'Nothing would be published.' : 'The pattern matches no routine.'}
        wide="Path"
        columns={{ Verbs: ({ verbs }) => <code>{verbs.join(' ')}</code>, Path: ({ path }) => path }}
      />
      <More of={published} />
    </>
  );
}

interface Draft {
  /** The API as it was when the edits began. */
  stored: unknown;
  revision: number;
  version: string;
  match: string;
  /** Undefined until it is typed in. */
  except?: string;
}

const publicationOf = ({ version, match, except }: Omit<Draft, 'stored' | 'revision'>): Publication => ({
  version,
  match,
  except: except?.split(',').flatMap((pattern) => pattern.trim() || []),
});

function Publisher(api: Definition) {
  const { name } = api;
  const versions = entriesAt(api.body, ['versions']).map(([version]) => version);
  const edits = useDraft<Draft>({
    stored: api.body,
    revision: api.revision,
    version: versions.at(-1) ?? 'v1',
    match: '',
  });
  const { stored, revision, ...draft } = edits.value;
  const change = (more: Partial<Draft>) => edits.change((before) => ({ ...before, ...more }));
  const [, navigate] = useLocation();
  const existing = findEntry(stored, publicationOf(draft));
  const shown = { ...draft, except: draft.except ?? ((existing?.except ?? []) as string[]).join(', ') };
  const edit = { body: withPublication(stored, publicationOf(draft)), revision };

  const [settled] = useDebouncedValue(edits.isEdited ? edits.value : undefined, TYPING_MS);
  // Half a pattern is no mistake yet.
  const isWhole = edits.isEdited && /.\../.test(settled?.match ?? '');
  const preview = useQuery<List<Outcome>, ApiFailure>({
    queryKey: ['preview', name, settled],
    queryFn: () =>
      send(
        'POST',
        '/api/admin/routines/previews',
        settled && {
          body: withPublication(settled.stored, publicationOf(settled), true),
          version: settled.version,
        },
      ),
    enabled: isWhole,
    placeholderData: keepPreviousData,
  });
  const save = useSubmit({
    warningsOf: (sent: Edit) => wideningOf('apis', name, sent),
    act: (sent) => send('PUT', definitionPath('apis', name), sent),
    then: () => withoutAsking(() => navigate(apiHref(name, undefined, draft.version))),
  });
  const reload = () => {
    edits.discard();
    save.reset();
  };
  const field = (key: keyof typeof draft) => ({
    value: shown[key],
    // The page is left when the save is done, so nothing may be typed meanwhile.
    disabled: save.isPending,
    onChange: ({ currentTarget }: { currentTarget: { value: string } }) =>
      change({ [key]: currentTarget.value }),
  });

  return (
    <div className="columns">
      <Panel title="In the database">
        <Loaded query={useApi<List<Routine>>('/api/admin/routines')}>
          {({ items }) => <Schemas routines={items} choose={(match) => change({ match })} />}
        </Loaded>
      </Panel>
      <Panel title="What would be published">
        <Form submit={() => save.start(edit)}>
          <Group gap="xs" align="end">
            <NativeSelect
              label="Version"
              data={versions.length > 0 ? versions : ['v1']}
              {...field('version')}
            />
            <TextInput label="Match" placeholder="sales.*" flex="1 1 8rem" {...field('match')} />
            <TextInput label="Except" placeholder="sales.*_internal" flex="1 1 8rem" {...field('except')} />
          </Group>
          {existing && (
            <Notice tone="busy">
              {draft.version} has an entry for this pattern already. Publishing changes its Except, and keeps
              its other keys.
            </Notice>
          )}
          {isWhole && (
            <LivePreview
              section="apis"
              name={name}
              edit={edit}
              isQuiet={save.isPending || save.error !== null}
              reload={reload}
            />
          )}
          <SubmitRow
            of={save}
            label="Publish"
            disabled={!draft.match}
            reload={reload}
            placeOf={placeInDefinition}
          />
        </Form>
        {isWhole ? (
          <Loaded query={preview}>{({ items }) => <Preview outcomes={items} />}</Loaded>
        ) : (
          <Empty>Choose a schema, or type a pattern.</Empty>
        )}
      </Panel>
    </div>
  );
}

export const PublishRoutinesPage = ({ name }: { name: string }) => (
  <Page
    title="Publish routines"
    about="A pattern also publishes the routines that come to match it later, to all who may call the API."
    under={{ label: name, href: apiHref(name) }}
  >
    <Loaded query={useApi<Definition>(definitionPath('apis', name))}>
      {(api) => <Publisher {...api} />}
    </Loaded>
  </Page>
);
