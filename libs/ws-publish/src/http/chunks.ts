import { setImmediate as nextTurn } from 'node:timers/promises';
import type { PublishedResponse } from './response.js';

/** A body of which some was written while its rows came. */
export type Chunks = string | (string | Buffer)[];

export interface DraftResponse extends Omit<PublishedResponse, 'body'> {
  body?: Chunks | Buffer;
}

/** As much as is copied or hashed before other requests get a turn. */
export const BYTES_A_TURN = 4 * 2 ** 20;

export function joined(...parts: Chunks[]): Chunks {
  return parts.every((part) => typeof part === 'string') ? parts.join('') : parts.flat();
}

export const listed = (parts: Chunks[]): Chunks =>
  joined(...parts.flatMap((part, at) => (at > 0 ? [',', part] : [part])));

export function joinBody(draft: DraftResponse): PublishedResponse | Promise<PublishedResponse> {
  return Array.isArray(draft.body)
    ? gather(draft.body).then((body) => ({ ...draft, body }))
    : (draft as PublishedResponse);
}

async function gather(pieces: (string | Buffer)[]): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(pieces.reduce((sum, piece) => sum + Buffer.byteLength(piece), 0));
  let [filled, restedAt] = [0, 0];
  for (const piece of pieces) {
    filled += typeof piece === 'string' ? bytes.write(piece, filled) : piece.copy(bytes, filled);
    if (filled - restedAt < BYTES_A_TURN) continue;
    restedAt = filled;
    await nextTurn();
  }
  return bytes;
}
