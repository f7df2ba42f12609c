import { shownName } from '#procedures';
import { ApiError } from '#http';
import type { RequestContext } from '../request-context.js';
import { invalidBody } from '../request/body.js';
import type { Field } from '../request/form.js';
import { checkLimits, parseObject } from '../request/json-text.js';
import { pairsOf } from '../request/url-values.js';
import type { Match } from '../routing/endpoint.js';

/** An argument as a caller sent it. */
export interface Sent {
  /** Which parameter it is for. */
  name: string;
  /** What the caller knows it as. */
  key: string;
  /** Each occurrence, if it came in the URL. */
  texts?: string[];
  /** Each occurrence, if it came in a form. */
  parts?: Field[1][];
  /** If it came as JSON. */
  value?: unknown;
}

export const invalidUrl = (message: string) => new ApiError('InvalidQueryString', message);
export const refusal = ({ texts, parts }: Sent, message: string) =>
  texts && !parts ? invalidUrl(message) : invalidBody(message);

/** The arguments in the path, the query and a JSON body. A tool's call has no path. */
export function readSent(
  { address, body, parsedBody }: RequestContext,
  { endpoint, pathValues }: Match,
  maxItems: number,
): Sent[] {
  const sent: Sent[] = pathValues.map((value, at) => {
    const name = endpoint.method.path.pathNames[at] ?? '';
    return { name, key: name, texts: [value] };
  });

  if (address.query) {
    const inQuery = new Map<string, string[]>();
    for (const { key, placeholder, value } of pairsOf(address.query, endpoint)) {
      if (!key && !value) continue;
      const name = placeholder?.name ?? key;
      let texts = inQuery.get(name);
      if (!texts) {
        inQuery.set(name, (texts = []));
        sent.push({ name, key: shownName(key), texts });
      }
      if (texts.push(value) > maxItems)
        throw invalidUrl(`${shownName(key)} has more than the limit of ${maxItems} items.`);
    }
  }
  if (typeof body === 'string' && /\S/.test(body)) {
    if (!parsedBody) checkLimits(body, maxItems, invalidBody);
    for (const [name, value] of Object.entries(parsedBody ?? parseObject(body)))
      sent.push({ name, key: shownName(name), value });
  }
  return sent;
}
