import { TextInput } from '@mantine/core';
import type { SubmitEvent } from 'react';
import { Link, Redirect, useLocation, useSearchParams } from 'wouter';
import { route } from '../api/client.js';
import { useApi, useDefinitions, useIsAdministrator } from '../api/hooks.js';
import type { Definition, ItemOf, List, Role } from '../api/types.js';
import { textAt } from '../definitions/paths.js';
import { apiHref, editHref, SECTIONS } from '../definitions/sections.js';
import { jobHref, runHref } from '../jobs/runs.js';
import { Page } from '../parts/page.js';
import { Loaded } from '../parts/states.js';
import { DataTable } from '../parts/table.js';
import { mayLeave, withoutAsking } from '../parts/unsaved.js';
import { useRoles } from '../people/users.js';

type Found = ItemOf<'search'>;

interface Result {
  kind: string;
  title: string;
  detail: string;
  href: string;
  isExact: boolean;
}

/** The most that the server takes. What is cut off a URL is its query. */
const LONGEST_TEXT = 400;

const HREFS: Record<Found['kind'], (found: Found) => string> = {
  request: ({ id }) => route`/requests?traceId=${id}`,
  run: ({ id }) => runHref(id),
  'sign-in': ({ id }) => route`/login-log?reference=${id}`,
  user: ({ id }) => route`/users/${id}`,
  // The detail is /ws/{api}/{version}/…
  method: ({ id, title, detail }) => apiHref(id, title, detail.split('/')[3]),
};

const pageOf = ({ section, name }: Definition) =>
  section === 'apis' ? apiHref(name) : section === 'jobs' ? jobHref(name) : editHref(section, name);

/** The definitions and roles that have the text in their names. The logs put the kind first, as in `client acme`. */
function named(text: string, definitions: Definition[], roles: Role[]): Result[] {
  const wanted = text.toLowerCase();
  const all = [
    ...definitions.map((definition) => ({
      kind: SECTIONS[definition.section]?.one ?? definition.section,
      title: definition.name,
      detail:
        ['title', 'label', 'description', 'baseUrl']
          .map((key) => textAt(definition.body, [key]))
          .find(Boolean) ?? '',
      href: pageOf(definition),
    })),
    ...roles.map(({ name, functions }) => ({
      kind: 'role',
      title: name,
      detail: functions.join(', '),
      href: '/roles',
    })),
  ];
  return all.flatMap((one) => {
    const [title, detail] = [one.title.toLowerCase(), one.detail.toLowerCase()];
    const isExact = wanted === title || wanted === `${one.kind.toLowerCase()} ${title}`;
    const isItsUrl =
      (one.kind === 'API' && `${wanted}/`.includes(`/ws/${title}/`)) ||
      (one.kind === 'service' && detail.startsWith('http') && wanted.startsWith(detail));
    return isExact || isItsUrl || title.includes(wanted) ? { ...one, isExact } : [];
  });
}

const withDashes = (id: string) => id.replace(/^(\w{8})(\w{4})(\w{4})(\w{4})(\w{12})$/, '$1-$2-$3-$4-$5');

/** Of all that it finds, an operator may see only runs. */
export function SearchBox() {
  const [, navigate] = useLocation();
  const isAdministrator = useIsAdministrator();
  function search(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    const text = (new FormData(event.currentTarget).get('text') as string)
      .trim()
      .slice(0, LONGEST_TEXT)
      .toWellFormed();
    // The text stays in the box for someone who chooses to save first.
    if (!text || !mayLeave()) return;
    withoutAsking(() => navigate(isAdministrator ? route`/search?text=${text}` : runHref(withDashes(text))));
    event.currentTarget.reset();
  }
  return (
    <form className="find" onSubmit={search}>
      <TextInput
        name="text"
        type="search"
        aria-label="Go to"
        placeholder={isAdministrator ? 'Name, ID or URL' : 'Run ID'}
      />
    </form>
  );
}

export function SearchPage() {
  const text = useSearchParams()[0].get('text') ?? '';
  const [found, definitions, roles] = [
    useApi<List<Found>>(route`/api/admin/search?text=${text}`),
    useDefinitions(),
    useRoles(),
  ];
  const queries = [found, definitions, roles];
  // What was found on an earlier visit may no longer be the only one.
  const isCurrent = queries.every(({ isFetchedAfterMount, data }) => isFetchedAfterMount && data);
  const results = [
    ...(found.data?.items ?? []).map((one) => ({ ...one, id: undefined, href: HREFS[one.kind](one) })),
    ...named(text, definitions.data?.items ?? [], roles.data?.items ?? []),
  ].toSorted((a, b) => Number(b.isExact) - Number(a.isExact));
  const error = queries.find((query) => query.error)?.error ?? null;
  const [best, rival] = results[0]?.isExact ? results.filter(({ isExact }) => isExact) : results;
  if (isCurrent && !error && best && !rival) return <Redirect to={best.href} replace />;

  const refetch = () => Promise.all(queries.map((query) => query.refetch()));
  return (
    <Page title="Search" about={text}>
      <Loaded query={{ data: isCurrent ? results : undefined, error, refetch }}>
        {(items) => (
          <DataTable<Result>
            items={items}
            empty="Nothing has this name or ID. A request is kept only if it failed."
            wide="About"
            columns={{
              Found: ({ href, title }) => <Link href={href}>{title}</Link>,
              Kind: ({ kind }) => kind,
              About: ({ detail }) => detail,
            }}
          />
        )}
      </Loaded>
    </Page>
  );
}
