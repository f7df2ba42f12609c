import { HEADER_NAME, type Row } from '#procedures';
import type { DraftResponse } from '../../http/chunks.js';

/** Clients give up on a response whose head is much longer; Node's own stop at 16 KiB. */
const MAX_HEADER_BYTES = 15 * 1024;

/** Headers that say where a message ends or what becomes of its connection, which only the server can know. */
const FRAMING = new Set([
  'connection',
  'content-length',
  'keep-alive',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]);

/** A name that is repeated is sent repeatedly, as `Set-Cookie` needs. */
export function addProcedureHeaders(response: DraftResponse, rows: Row[]): void {
  const headers = new Map<string, string[]>();
  let length = 0;
  for (const row of rows) {
    const header = headerIn(row);
    if (!header) continue;
    const [name, value] = header;
    // Only bytes can have been compressed already.
    if (FRAMING.has(name) || (name === 'content-encoding' && !Buffer.isBuffer(response.body))) continue;
    length += name.length + value.length + 4;
    if (length > MAX_HEADER_BYTES) throw row.broken('is longer than 15 KiB in all');
    headers.set(name, name === 'content-type' ? [value] : [...(headers.get(name) ?? []), value]);
  }
  response.headers = { ...response.headers, ...Object.fromEntries(headers) };
}

function headerIn(row: Row): [name: string, value: string] | undefined {
  const value = row.text('HttpHeaderValue');
  if (value === null) return undefined;
  const name = row.text('HttpHeaderName')?.trim() ?? '';
  if (!HEADER_NAME.test(name)) throw row.broken("must have a header's name in HttpHeaderName");
  if (/(?!\t)\p{Cc}/u.test(value)) throw row.broken(`has a line break or control character in ${name}`);
  // Clients agree on no charset for headers. This form suits both a Location and a file name.
  return [name.toLowerCase(), value.toWellFormed().replace(/\P{ASCII}+/gu, encodeURIComponent)];
}
