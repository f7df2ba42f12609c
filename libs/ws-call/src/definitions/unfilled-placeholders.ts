import type { Finding, Path } from '#definitions';
import type { Method } from './methods.js';

/** The parts of a service in which a placeholder may stand. */
interface ServiceTexts {
  baseUrl?: unknown;
  headers?: Record<string, string>;
  methods: Record<string, Method>;
}

/** A name in braces, which neither JSON nor a GUID is. */
const PLACEHOLDER = /\{\s*(\p{L}[\p{L}\d_.]*)\??\s*\}/u;

/** The call that can return a method's headers. A method with no body and no placeholder has none. */
function actionFor({ request, path }: Method): string | undefined {
  if (request !== 'none') return request === 'raw' ? 'GetRawData' : 'GetData';
  return path.placeholders.length > 0 ? 'GetUrlData' : undefined;
}

function ofHeaders(at: Path, headers: Record<string, string> = {}, methods: Method[]): Finding[] {
  const actions = methods.map(actionFor);
  const calls = [...new Set(actions.map((action) => action ?? 'GetUrlData'))].join(' and ') || 'GetUrlData';
  return Object.entries(headers).flatMap(([header, value]) => {
    const [placeholder, name = ''] = PLACEHOLDER.exec(value) ?? [];
    if (!placeholder) return [];
    const select = `SELECT '${header}' AS HttpHeaderName, @${name} AS HttpHeaderValue`;
    const prompt = actions.includes(undefined)
      ? ` GetUrlData is called only for a path with a placeholder, so add ?${name.toLowerCase()}={${name}?} to one that has none: with no such column, that key is not sent.`
      : '';
    const message = `${placeholder} is sent as it stands, since a header has no placeholders. To fill it, have the procedure return the header from ${calls}: ${select}.${prompt}`;
    return { path: [...at, 'headers', header], message, isWarning: true };
  });
}

/** Warns of a placeholder where nothing fills it. */
export function unfilledPlaceholders({ baseUrl, headers, methods }: ServiceTexts): Finding[] {
  const [inBaseUrl] = (typeof baseUrl === 'string' && PLACEHOLDER.exec(baseUrl)) || [];
  const message = `${inBaseUrl ?? ''} is sent as it stands, since only a method's path has placeholders. Move it there, or give each request a Url.`;
  return [
    ...(inBaseUrl ? [{ path: ['baseUrl'], message, isWarning: true }] : []),
    ...ofHeaders([], headers, Object.values(methods)),
    ...Object.entries(methods).flatMap(([name, method]) =>
      ofHeaders(['methods', name], method.headers, [method]),
    ),
  ];
}
