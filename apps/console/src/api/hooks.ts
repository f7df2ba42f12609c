import { QueryClient, useInfiniteQuery, useMutation, useQuery } from '@tanstack/react-query';
import { type ApiFailure, send, withQuery } from './client.js';
import type { Definition, List, Me, PageOf, Status } from './types.js';

export const queryClient = new QueryClient({ defaultOptions: { queries: { retry: false } } });

/** `every` refreshes it, in milliseconds; as a function, it decides from the last answer. No path asks nothing. */
export function useApi<Data>(path: string | undefined, every?: number | ((data: Data) => number | false)) {
  return useQuery<Data, ApiFailure>({
    queryKey: [path],
    queryFn: () => send<Data>('GET', path ?? ''),
    enabled: path !== undefined,
    refetchInterval:
      typeof every === 'function' ? ({ state }) => state.data !== undefined && every(state.data) : every,
  });
}

export function usePages<Item>(path: string, query: Record<string, string | undefined>, every?: number) {
  return useInfiniteQuery<PageOf<Item>, ApiFailure, Item[], unknown[], string | undefined>({
    queryKey: [path, query],
    queryFn: ({ pageParam }) => send('GET', withQuery(path, { ...query, cursor: pageParam })),
    initialPageParam: undefined,
    getNextPageParam: ({ next }) => next ?? undefined,
    select: ({ pages }) => pages.flatMap(({ items }) => items),
    // Someone who has paged back is reading, and each refresh would fetch every page again.
    refetchInterval: ({ state }) => state.data?.pages.length === 1 && every,
  });
}

/** A change on the server. Afterwards everything on the page is fetched anew. */
export function useAction<Input = void, Result = unknown>(
  act: (input: Input) => Promise<Result>,
  then?: (result: Result, input: Input) => void,
) {
  return useMutation<Result, ApiFailure, Input>({
    mutationFn: act,
    onSuccess(result, input) {
      then?.(result, input);
      return queryClient.invalidateQueries();
    },
  });
}

export const useMe = () => useApi<Me>('/auth/me');
export const useIsAdministrator = () => useMe().data?.functions.includes('Administer') ?? false;
export const useDefinitions = () => useApi<List<Definition>>('/api/admin/definitions');

/** Asked again soon while a provider is being checked. */
export const useStatus = () =>
  useApi<Status>('/api/admin/status', ({ providers }) =>
    providers.every(({ isChecked }) => isChecked) ? 30_000 : 2000,
  );

export function useNames(
  path: '/api/admin/roles' | '/api/admin/functions' | '/api/jobs' | undefined,
): string[] {
  return useApi<List<{ name: string }>>(path).data?.items.map(({ name }) => name) ?? [];
}
