import { Button, Group, Modal, NativeSelect, Text, TextInput } from '@mantine/core';
import { useState } from 'react';
import { Link, useSearchParams } from 'wouter';
import { BASE_PATH, route, send, withQuery } from '../api/client.js';
import { useApi } from '../api/hooks.js';
import type { Definition, ItemOf, List } from '../api/types.js';
import { describeAccess, useAccess } from '../definitions/access.js';
import { Mismatches } from '../definitions/mismatches.js';
import { entriesAt, textAt } from '../definitions/paths.js';
import { apiHref, definitionPath, editHref, listHref } from '../definitions/sections.js';
import { LinkButton, NewTabButton, PlainButton } from '../parts/buttons.js';
import { ConfirmButton } from '../parts/confirm.js';
import { formatCount, formatDuration } from '../parts/format.js';
import { Page } from '../parts/page.js';
import { Failure, Loaded, StatusWord } from '../parts/states.js';
import { DataTable } from '../parts/table.js';
import { TRIAL_WIDTH, TryPublished } from './try/try-published.js';

type Method = ItemOf<'listMethods'>;

const AT_FIRST = 50;
const REFRESH_MS = 15_000;

/** What is in trouble, and then what is in use, comes first. */
const byNeed = (a: Method, b: Method) =>
  b.failed - a.failed || b.requests - a.requests || a.path.localeCompare(b.path);

function Errors({ api, of: { version, method, failed, refused } }: { api: string; of: Method }) {
  if (failed + refused === 0) return <Text c="dimmed">0</Text>;
  const counts = [
    failed > 0 && `${formatCount(failed)} failed`,
    refused > 0 && `${formatCount(refused)} refused`,
  ];
  return (
    <Link href={withQuery('/requests', { api, version, method })}>
      <StatusWord of={counts.filter(Boolean).join(', ')} tone={failed > 0 ? 'bad' : 'wary'} />
    </Link>
  );
}

function Methods({ api, methods, versions }: { api: string; methods: Method[]; versions: string[] }) {
  const [query, setQuery] = useSearchParams();
  const filter = query.get('filter') ?? '';
  const access = useAccess('apis', api, REFRESH_MS);
  const keyOf = ({ version, method, verb }: { version: string; method: string; verb: string | null }) =>
    `${version} ${verb} ${method}`;
  const callers = new Map(access.data?.methods.map((row) => [keyOf(row), describeAccess(row)]));
  const isWanted = (one: Method) =>
    [one.method, one.path, one.routine, callers.get(keyOf(one))].some((text) =>
      text?.toLowerCase().includes(filter.toLowerCase()),
    );
  const [usualVersion] = useState(methods.findLast(isWanted)?.version ?? versions.at(-1) ?? '');
  const version = query.get('version') ?? usualVersion;
  const show = (shown: { version: string; filter: string }) =>
    setQuery(
      Object.entries(shown).filter(([, value]) => value),
      { replace: true },
    );
  const [count, setCount] = useState(AT_FIRST);
  const [tried, setTried] = useState<Method>();
  const inVersion = methods.filter((method) => method.version === version);
  const wanted = inVersion.filter(isWanted).sort(byNeed);

  return (
    <>
      <Group gap="xs" align="end">
        <NativeSelect
          label="Version"
          data={[...new Set([...versions, version])]}
          value={version}
          onChange={({ currentTarget }) => show({ version: currentTarget.value, filter })}
        />
        <TextInput
          type="search"
          label="Path, routine or caller"
          value={filter}
          onChange={({ currentTarget: { value } }) => show({ version, filter: value })}
        />
        <NewTabButton label="Documentation" href={BASE_PATH + route`/ws/${api}/${version}/docs`} />
        <Text c="dimmed" size="xs" pb={6}>
          {formatCount(wanted.length)} of {formatCount(inVersion.length)} methods. The figures are for the
          last hour, and count a routine&apos;s verbs together.
        </Text>
      </Group>
      <Failure of={access.error} />
      <DataTable
        // By an ID, a row keeps its button when a refresh sorts the table anew.
        items={wanted.slice(0, count).map((method) => ({ ...method, id: keyOf(method) }))}
        empty={
          !versions.includes(version) && version
            ? `It has no version ${version}.`
            : filter
              ? 'No method has that in it.'
              : 'It has no methods yet. Publish routines, or add one under Edit.'
        }
        wide="Who may call"
        columns={{
          Verb: ({ verb }) => <code>{verb}</code>,
          Path: (method) => (
            <PlainButton title={`Try ${method.method}`} onClick={() => setTried(method)}>
              {method.path}
            </PlainButton>
          ),
          Routine: ({ routine }) => <code>{routine}</code>,
          'Who may call': (method) => <span className="wraps">{callers.get(keyOf(method))}</span>,
          Requests: ({ requests }) => formatCount(requests),
          Errors: (method) => <Errors api={api} of={method} />,
          'Mean time': ({ meanMs }) => meanMs !== null && formatDuration(meanMs),
        }}
      />
      {wanted.length > count && (
        <Group justify="center">
          <Button variant="default" onClick={() => setCount(count + 4 * AT_FIRST)}>
            Show more
          </Button>
        </Group>
      )}
      <Modal
        opened={Boolean(tried)}
        onClose={() => setTried(undefined)}
        title={`Try ${tried?.method ?? ''}`}
        size={TRIAL_WIDTH}
      >
        {tried && <TryPublished api={api} version={tried.version} method={tried.method} verb={tried.verb} />}
      </Modal>
    </>
  );
}

export function ApiPage({ name }: { name: string }) {
  const stored = useApi<Definition>(definitionPath('apis', name));
  const methods = useApi<List<Method>>(route`/api/admin/apis/${name}/methods`, REFRESH_MS);
  const actions = (
    <>
      {JSON.stringify(stored.data?.body ?? {}).includes('"cache":') && (
        <ConfirmButton
          label="Clear the cache"
          question={`Forget the answers of ${name} that are kept?`}
          act={() => send('DELETE', route`/api/admin/cache?api=${name}`)}
        />
      )}
      <LinkButton label="Edit" href={editHref('apis', name)} />
      <Button component={Link} href={`${apiHref(name)}/publish`}>
        Publish routines
      </Button>
    </>
  );
  return (
    <Page
      title={name}
      about={textAt(stored.data?.body, ['title'])}
      under={{ label: 'APIs', href: listHref('apis') }}
      actions={stored.data && actions}
    >
      <Loaded query={stored}>
        {(api) => (
          <>
            <Mismatches {...api} />
            <Loaded query={methods}>
              {({ items }) => (
                <Methods
                  api={name}
                  methods={items}
                  versions={entriesAt(api.body, ['versions']).map(([version]) => version)}
                />
              )}
            </Loaded>
          </>
        )}
      </Loaded>
    </Page>
  );
}
