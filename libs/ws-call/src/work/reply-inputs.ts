import { storable } from '#database';
import { HTTP_HEADER_TABLE, type OfferedTable, type Procedure } from '#procedures';
import { withAttachments } from '../messages/mtom.js';
import { tablesOf } from '../messages/reply-tables.js';
import type { Reply } from '../services/reply.js';
import type { ServiceMethod } from '../services/service-method.js';
import { CONTENT_TABLE } from './contract.js';

export interface ReplyReading {
  method: ServiceMethod;
  isSoap: boolean;
  /** Of the job's procedure. */
  signature: Procedure;
  warn(line: string): void;
}

/**
 * The tables that a store call is offered. Throws a `CallFailure` for a reply that cannot be read. The reply's body may
 * be empty afterwards, since a large one is moved to another thread.
 */
export async function replyInputs(reply: Reply, { method, isSoap }: ReplyReading): Promise<OfferedTable[]> {
  const { response, tables, format } = method;
  const unpacked = tables ? withAttachments(reply) : reply;
  const mapped = tables && (await tablesOf(tables, { reply: unpacked, format, isSoap }));
  const text = () => (tables ? storable(unpacked.text()) : reply.text());
  // A charset that is not known is the request's error, whether or not the procedure reads the text.
  if (!tables && response === 'text') text();
  const content = () => (response === 'binary' ? [null, reply.body] : [text(), null]);
  return [
    { table: CONTENT_TABLE, rows: () => [[...content(), reply.header('content-type') ?? null]] },
    { table: HTTP_HEADER_TABLE, rows: () => Object.entries(reply.headers) },
    ...(mapped ?? []),
  ];
}
