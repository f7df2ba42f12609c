import { Button, TextInput } from '@mantine/core';
import { useState } from 'react';
import { Link, Redirect } from 'wouter';
import { useDefinitions } from '../api/hooks.js';
import type { Definition } from '../api/types.js';
import { Page } from '../parts/page.js';
import { Failure, Loaded } from '../parts/states.js';
import { DataTable } from '../parts/table.js';
import { type AccessTable, useAccess } from './access.js';
import { apiHref, editHref, SECTIONS } from './sections.js';

const WORTH_A_FILTER = 12;

/** Everyone who may call any of an API's methods. */
function openTo({ methods }: AccessTable, name: string): string {
  const callers = new Set(methods.flatMap(({ api, callers: own }) => (api === name ? own : [])));
  if (callers.size > 1) callers.delete('administrators');
  return [...callers].join(', ');
}

export function SectionPage({ section }: { section: string }) {
  const definitions = useDefinitions();
  const access = useAccess(section === 'apis' ? section : undefined);
  const [filter, setFilter] = useState('');
  const { title, one, about, columns } = SECTIONS[section] ?? {};
  if (!title || !columns || section === 'jobs') return <Redirect to={title ? '/jobs' : '/'} replace />;

  const all = definitions.data?.items.filter((definition) => definition.section === section) ?? [];
  const actions = (
    <>
      {all.length > WORTH_A_FILTER && (
        <TextInput
          type="search"
          aria-label="Filter by name"
          placeholder="Filter"
          onChange={({ currentTarget }) => setFilter(currentTarget.value)}
        />
      )}
      <Button component={Link} href={editHref(section)}>
        New {one}
      </Button>
    </>
  );
  return (
    <Page title={title} about={about} actions={actions}>
      <Failure of={access.error} />
      <Loaded query={definitions}>
        {() => (
          <DataTable<Definition>
            items={all.filter(({ name }) => name.toLowerCase().includes(filter.toLowerCase()))}
            empty={filter ? 'No name has that in it.' : 'There are none yet.'}
            wide={Object.keys(columns)[0]}
            columns={{
              Name: ({ name }) => (
                <Link href={section === 'apis' ? apiHref(name) : editHref(section, name)}>{name}</Link>
              ),
              ...Object.fromEntries(
                Object.entries(columns).map(([heading, cell]) => [
                  heading,
                  ({ body }: Definition) => cell(body),
                ]),
              ),
              ...(section === 'apis' && {
                'Open to': ({ name }: Definition) => access.data && openTo(access.data, name),
              }),
            }}
          />
        )}
      </Loaded>
    </Page>
  );
}
