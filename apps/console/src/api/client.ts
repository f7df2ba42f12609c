import type { Problem } from './types.js';

/** The path of Procgate's public URL. This script is served from `console/assets/` below it. */
export const BASE_PATH = new URL(import.meta.url).pathname.replace(/\/console\/assets\/[^/]+$/, '');

export const signInHref = () =>
  `${BASE_PATH}/auth/login?returnTo=${encodeURIComponent(location.pathname + location.search)}`;

export class ApiFailure extends Error {
  constructor(
    message: string,
    readonly status: number,
    readonly problems: Problem[] = [],
    /** The job parameter that was refused. */
    readonly parameter?: string,
  ) {
    super(message);
  }
}

export const toFailure = (error: unknown): ApiFailure =>
  error instanceof ApiFailure
    ? error
    : new ApiFailure(error instanceof Error ? error.message : String(error), 0);

/** A request that got no answer may still have arrived. */
export const noAnswer = (method: string): ApiFailure =>
  new ApiFailure(
    method === 'GET'
      ? 'Procgate does not answer.'
      : 'Procgate does not answer, so this may not have been done. Check your connection.',
    0,
  );

interface ErrorBody {
  ErrorMessage?: string;
  Problems?: Problem[];
  Parameter?: string;
}

/** A template for a route, with each value percent-encoded. */
export const route = (parts: TemplateStringsArray, ...values: (string | number)[]): string =>
  String.raw({ raw: parts }, ...values.map(encodeURIComponent));

export function withQuery(path: string, query: Record<string, string | undefined>): string {
  const given = Object.entries(query).filter((pair): pair is [string, string] => Boolean(pair[1]));
  return given.length > 0 ? `${path}?${String(new URLSearchParams(given))}` : path;
}

// A run's result may have more digits than a JavaScript number holds; such a number is shown from its own text.
const exactly = (_: string, value: unknown, { source }: { source?: string } = {}) =>
  typeof value === 'number' && source && String(value) !== source ? source : value;

/** Whether the person has done anything since the last request. Only then does a refresh keep the session alive. */
let wasTouched = true;
for (const type of ['pointerdown', 'keydown', 'input', 'wheel', 'popstate'])
  addEventListener(type, () => (wasTouched = true), { capture: true, passive: true });

function headersFor(method: string, path: string): Record<string, string> {
  const isBackground = method === 'GET' && !wasTouched;
  // A probe does not look at the session.
  if (!path.startsWith('/health/')) wasTouched = false;
  return { 'Content-Type': 'application/json', ...(isBackground && { 'X-Procgate-Background': 'true' }) };
}

export async function send<Result = void>(
  method: string,
  path: string,
  body?: unknown,
  headers?: Record<string, string>,
): Promise<Result> {
  const init = { method, headers: { ...headersFor(method, path), ...headers }, body: JSON.stringify(body) };
  const unanswered = () => Promise.reject(noAnswer(method));
  const response = await fetch(BASE_PATH + path, init).catch(unanswered);
  const text = await response.text().catch(unanswered);
  const type = response.headers.get('Content-Type') ?? '';
  // Such as a proxy's own sign-in page, whose 200 is no success.
  if (response.ok && type.includes('html')) throw noAnswer(method);
  const isJson = type.includes('json');
  const answer: unknown = isJson ? JSON.parse(text, exactly) : undefined;
  // Readiness answers 503 with what is down.
  if (response.ok || (isJson && path === '/health/ready')) return answer as Result;
  const { ErrorMessage, Problems, Parameter } = (answer ?? {}) as ErrorBody;
  throw new ApiFailure(
    ErrorMessage ?? `The answer was ${response.status}.`,
    response.status,
    Problems,
    Parameter,
  );
}
