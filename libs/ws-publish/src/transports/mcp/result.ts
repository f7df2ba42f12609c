import { setImmediate as nextTurn } from 'node:timers/promises';
import { BYTES_A_TURN } from '../../http/chunks.js';

type Piece = string | Buffer;

/** What a call gave, as JSON text that goes into the answer unparsed, so that its numbers keep every digit. */
export interface ToolResult {
  /** A JSON string. */
  text: Piece[];
  structured?: Piece;
  isError?: true;
}

export const sizeOf = ({ text, structured = '' }: ToolResult): number =>
  [...text, structured].reduce((sum, piece) => sum + Buffer.byteLength(piece), 0);

export const failed = (text: string): ToolResult => ({ text: [JSON.stringify(text)], isError: true });

export async function succeeded(body: Piece | undefined): Promise<ToolResult> {
  if (body === undefined) return { text: ['"Done."'] };
  return { text: typeof body === 'string' ? [JSON.stringify(body)] : await quoted(body), structured: body };
}

/** JSON escapes only ASCII, so UTF-8 that is read as Latin-1 comes through whole, wherever a slice ends. */
async function quoted(bytes: Buffer): Promise<Piece[]> {
  const slices: Buffer[] = [];
  for (let from = 0; from < bytes.length; from += BYTES_A_TURN) {
    if (from > 0) await nextTurn();
    const escaped = JSON.stringify(bytes.toString('latin1', from, from + BYTES_A_TURN));
    slices.push(Buffer.from(escaped.slice(1, -1), 'latin1'));
  }
  return ['"', ...slices, '"'];
}
