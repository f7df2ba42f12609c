import { QueryClient, useInfiniteQuery, useQuery } from '@tanstack/react-query';
import { useRef } from 'react';
import { type ApiFailure, send, withQuery } from './client.js';
import type { Definition, List, Me, PageOf, Status } from './types.js';

// Left to itself, the library holds every request back in silence while the browser thinks that it is offline.
export const queryClient = new QueryClient({
  defaultOptions: {
    queries: { retry: false, networkMode: 'always', refetchOnReconnect: true },
  },
});

/**
 * The one rule for keeping a page current: whatever is in view is fetched again, every page of it, for as long as the
 * tab is visible. A caller chooses only how often. `send` marks these requests, so that they keep no session alive.
 */
export const PACE = { live: 500, quick: 2000, usual: 5000, slow: 30_000 };

/** In milliseconds. `false` is for what cannot change while the page is open. */
type Every = number | false;

/** What is costly to ask is asked less often: a query waits at least this many times as long as it last took. */
const REST_FACTOR = 5;

/** The routes that make the server read the catalog or all definitions. */
const COSTLY = /^\/api\/admin\/(mismatches|routines|procedures|schemas|search)\b/;

const usualPaceOf = (path = '') => (COSTLY.test(path) ? PACE.slow : PACE.usual);

/** Times a query's requests, and gives the wait before its next refresh. */
function usePacing() {
  const lastTook = useRef(0);
  return {
    async get<Data>(path: string): Promise<Data> {
      const started = performance.now();
      try {
        return await send<Data>('GET', path);
      } finally {
        lastTook.current = Math.min(performance.now() - started, PACE.slow);
      }
    },
    // In whole seconds, since the timer starts anew whenever the wait changes.
    wait: (every: Every, requests: number, error: ApiFailure | null): Every =>
      every !== false &&
      Math.max(
        every,
        error ? PACE.quick : 0,
        Math.floor((lastTook.current * requests * REST_FACTOR) / 1000) * 1000,
      ),
  };
}

/** As a function, `every` decides from the last answer. No path asks nothing. */
export function useApi<Data>(path: string | undefined, every?: Every | ((data: Data) => Every)) {
  const pacing = usePacing();
  const paceOf = (data: Data | undefined) =>
    typeof every !== 'function' ? every : data === undefined ? undefined : every(data);
  return useQuery<Data, ApiFailure>({
    queryKey: [path],
    queryFn: () => pacing.get(path ?? ''),
    enabled: path !== undefined,
    refetchInterval: ({ state }) => pacing.wait(paceOf(state.data) ?? usualPaceOf(path), 1, state.error),
  });
}

export function usePages<Item>(path: string, query: Record<string, string | undefined>, every = PACE.usual) {
  const pacing = usePacing();
  return useInfiniteQuery<PageOf<Item>, ApiFailure, Item[], unknown[], string | undefined>({
    queryKey: [path, query],
    queryFn: ({ pageParam }) => pacing.get(withQuery(path, { ...query, cursor: pageParam })),
    initialPageParam: undefined,
    getNextPageParam: ({ next }) => next ?? undefined,
    select: ({ pages }) => pages.flatMap(({ items }) => items),
    refetchInterval: ({ state }) => pacing.wait(every, state.data?.pages.length ?? 1, state.error),
  });
}

export const useMe = () => useApi<Me>('/auth/me', PACE.slow);
export const useIsAdministrator = () => useMe().data?.functions.includes('Administer') ?? false;
export const useDefinitions = () => useApi<List<Definition>>('/api/admin/definitions');

/** Asked again soon while a provider is being checked. */
export const useStatus = () =>
  useApi<Status>('/api/admin/status', ({ providers }) =>
    providers.every(({ isChecked }) => isChecked) ? PACE.slow : PACE.quick,
  );

export function useNames(
  path: '/api/admin/roles' | '/api/admin/functions' | '/api/jobs' | undefined,
): string[] {
  return useApi<List<{ name: string }>>(path).data?.items.map(({ name }) => name) ?? [];
}
