import { useDebouncedValue } from '@mantine/hooks';
import { useQuery } from '@tanstack/react-query';
import { route, send } from '../../api/client.js';
import type { ResponseOf } from '../../api/types.js';
import { type MethodName, namesIn, type Overload, type TrialRequest } from './request.js';

const TYPING_MS = 250;

const questionOf = ({ api, ...method }: MethodName, { identity }: Overload, request: TrialRequest) => ({
  api,
  body: {
    ...method,
    overload: identity,
    path: request.path,
    pathValues: request.pathValues,
    names: namesIn(request),
  },
});

async function ask({ api, body }: ReturnType<typeof questionOf>): Promise<string | null> {
  // No encoding helps: a browser takes %2E%2E for a step up too.
  const dots = body.path.split('/').find((segment) => /^\.\.?$/.test(segment));
  if (dots) return `"${dots}" cannot be part of a path, since it would lead to another.`;
  return (await send<ResponseOf<'checkRequest'>>('POST', route`/api/admin/apis/${api}/request-checks`, body))
    .problem;
}

/** Why the request would run another method or overload than the chosen one. The server's own router is asked. */
export const detourOf = (method: MethodName, overload: Overload, request: TrialRequest) =>
  ask(questionOf(method, overload, request));

/** Whether the request is known to lead to the chosen method, as it must before it is given as a link or a command. */
export function useIsRouted(
  method: MethodName,
  overload: Overload,
  request: TrialRequest | undefined,
): boolean {
  const current = request && JSON.stringify(questionOf(method, overload, request));
  const [settled] = useDebouncedValue(current, TYPING_MS);
  const { data } = useQuery({
    queryKey: ['request check', current],
    queryFn: () => ask(JSON.parse(current ?? '') as ReturnType<typeof questionOf>),
    enabled: current !== undefined && settled === current,
    gcTime: 0,
  });
  return data === null;
}
