import type { OfferedTable } from '#procedures';
import { inputTablesOf, type TableMappings } from '../definitions/methods.js';
import { unpackReply } from './archives.js';
import { CallFailure } from './errors.js';
import { readInThread } from './reading-threads.js';
import { asBuffer, readTables, type ReplyToRead } from './reading/read-tables.js';
import { offerRows, type StoredRows } from './reading/row-store.js';
import { UnreadableReply } from './reading/unreadable-reply.js';
import type { Reply } from './reply.js';

/** This much takes a few milliseconds to read, which is no more than handing it to a thread. */
const LARGEST_READ_HERE = 2 ** 16;

export interface TableSource extends Pick<ReplyToRead, 'format' | 'isSoap'> {
  /** The reply's body must not be used afterwards, since a large one is moved to another thread. */
  reply: Reply;
}

export interface ReplyTables {
  tables: OfferedTable[];
  /** For the run's log. */
  warnings: string[];
  /** What the tables were read from: the reply itself, or what was packed in it. */
  content: Reply;
}

/** The input tables of `StoreResponse`. Throws a `CallFailure` for a SOAP fault or a reply that cannot be read. */
export async function tablesOf(
  mappings: TableMappings,
  { reply, format, isSoap }: TableSource,
): Promise<ReplyTables> {
  const file = await unpackReply(reply);
  const { status, body } = file;
  const read = body.length > LARGEST_READ_HERE ? readInThread : readTables;
  const contentType = file.header('content-type') ?? '';
  try {
    const { tables, warnings, content } = await read({ status, contentType, body, mappings, format, isSoap });
    return {
      tables: inputTablesOf(mappings).map((table, at) => ({ table, ...offerRows(tables[at] as StoredRows) })),
      warnings,
      content: file.withBody(asBuffer(content.body), content.contentType),
    };
  } catch (error) {
    throw error instanceof UnreadableReply ? new CallFailure(error.message, 'final', status) : error;
  }
}
