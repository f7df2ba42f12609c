import { LRUCache } from 'lru-cache';
import Negotiator from 'negotiator';
import { ApiError } from '#http';
import type { PlainResponse } from '../../../definition/method.js';
import { csv } from './csv.js';
import type { RowFormat } from './format.js';
import { json, ndjson } from './json.js';

export const ROW_FORMATS = [json, csv, ndjson];

/** Callers send the same few headers again and again. */
const known = new LRUCache<string, RowFormat[]>({ max: 200 });

/** Best first. */
function acceptedBy(accept: string | undefined): RowFormat[] {
  if (!accept) return ROW_FORMATS;
  let formats = known.get(accept);
  if (!formats) {
    const types = new Negotiator({ headers: { accept } }).mediaTypes(
      ROW_FORMATS.map(({ contentType }) => contentType),
    );
    formats = types.flatMap((type) => ROW_FORMATS.filter(({ contentType }) => contentType === type));
    known.set(accept, formats);
  }
  return formats;
}

/** Decided before the routine runs, so that a refusal has changed nothing. */
export function negotiate(accept: string | undefined, response: PlainResponse): RowFormat {
  if (response === 'none') return json;
  const format = acceptedBy(accept).find((one) => response === 'rows' || one === json);
  if (format) return format;
  const offered = (response === 'rows' ? ROW_FORMATS : [json]).map(({ mediaType }) => mediaType).join(', ');
  throw new ApiError(406, `Accept allows none of what this method gives: ${offered}.`, {
    headers: { Vary: 'Accept' },
  });
}
