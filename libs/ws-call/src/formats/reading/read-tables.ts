import type { CsvLayout, REPLY_FORMATS, TableMappings } from '../../definitions/methods.js';
import { headerAdvice } from './advice.js';
import { headingKey, readCsv } from './csv.js';
import { EncodedText } from './encoded-text.js';
import { JsonReader } from './json-nodes.js';
import {
  lackingColumn,
  misfitValue,
  missingList,
  unexpectedDocument,
  unexpectedCsv,
  rowsWithoutColumns,
  unmappedFailure,
  warningsOf,
} from './mismatches.js';
import { withAttachments } from './mtom.js';
import { findPageLinks, type PageLinks, type PagePaths } from './page-finder.js';
import type { ReplyNode } from './reply-nodes.js';
import type { StoredRows } from './row-store.js';
import { soapContentOf } from './soap-content.js';
import { TableFiller } from './table-filler.js';
import { UnreadableReply } from './unreadable-reply.js';
import { XmlDocumentNode } from './xml-nodes.js';

type Format = (typeof REPLY_FORMATS)[number];

/** A reply with all that says how to read it. This and `ReadReply` can pass between threads. */
export interface ReplyToRead {
  status: number;
  contentType: string;
  body: Uint8Array;
  mappings: TableMappings;
  format: Format | undefined;
  csv?: CsvLayout | undefined;
  isSoap: boolean;
  /** Given for one page of a list, all of which must be read. */
  page?: PagePaths | undefined;
}

export interface ReadReply {
  /** In the order of the mappings. */
  tables: StoredRows[];
  warnings: string[];
  links: PageLinks;
  isCsv: boolean;
  /** What was read: the reply's own body, or the XML that its MTOM parts make. */
  content: Pick<ReplyToRead, 'body' | 'contentType'>;
}

const ACCEPTED = 202;
const OK = 200;
const LINE_FEED = 0x0a;

export const asBuffer = ({ buffer, byteOffset, length }: Uint8Array): Buffer =>
  Buffer.from(buffer, byteOffset, length);

const isXml = (start: string) => /^\s*</.test(start);
const startOf = (text: EncodedText) => text.slices().next().value ?? '';

function isBlank(text: EncodedText): boolean {
  for (const slice of text.slices()) if (/\S/.test(slice)) return false;
  return true;
}

function fillAll(tables: TableFiller[], top: ReplyNode): void {
  for (const table of tables) table.addDocument(top);
}

/** Is given the one document of a reply that is JSON or XML, and gives its warnings. */
type DocumentReader = (top: ReplyNode) => string[];

function readLines(bytes: Buffer, tables: TableFiller[]): string[] {
  const reader = new JsonReader();
  for (let [start, line] = [0, 1]; start < bytes.length; line++) {
    const feed = bytes.indexOf(LINE_FEED, start);
    const text = bytes.subarray(start, feed < 0 ? bytes.length : feed);
    start += text.length + 1;
    if (text.length === 0) continue;
    try {
      fillAll(tables, reader.read(text));
    } catch (error) {
      if (/\S/.test(text.toString()))
        throw new Error(`line ${line}: ${(error as Error).message}`, { cause: error });
    }
  }
  return [];
}

const isAnyRequired = (tables: TableFiller[]) => tables.some(({ mapping }) => !mapping.optional);

const warningsOfEmptyReply = (tables: TableFiller[], status: number) =>
  status === OK && isAnyRequired(tables) ? ['The reply is empty, and so are its tables.'] : [];

function readSoap(text: EncodedText, tables: TableFiller[], status: number, read: DocumentReader): string[] {
  const content = soapContentOf(new XmlDocumentNode(text.utf8()), status);
  return content ? read(content) : warningsOfEmptyReply(tables, status);
}

/** Each gives its warnings, and throws if the text is not in its format. */
const READERS: Record<
  Format,
  (
    text: EncodedText,
    tables: TableFiller[],
    read: DocumentReader,
    csv?: CsvLayout,
  ) => string[] | Promise<string[]>
> = {
  json: (text, _, read) => read(new JsonReader().read(text.utf8())),
  xml: (text, _, read) => read(new XmlDocumentNode(text.utf8())),
  ndjson: (text, tables) => readLines(text.utf8(), tables),
  csv(text, tables, _, csv = {}) {
    const wanted = new Set(tables.flatMap(({ columns }) => columns.map(({ path }) => headingKey(path))));
    return readCsv(
      () => text.slices(),
      csv,
      wanted,
      (names, delimiter) => {
        const readers = tables.map((table) => table.readerFor(names, delimiter));
        return (cells) => readers.forEach((read) => read(cells));
      },
    );
  },
};

/** JSON and XML are told by their first character, since services label them carelessly. */
function formatOf(contentType: string, start: string): Format {
  if (isXml(start)) return 'xml';
  if (/nd-?json|jsonl|json-?lines/i.test(contentType) && !/^\s*\[/.test(start)) return 'ndjson';
  return /csv|-separated-values/i.test(contentType) && !/^\s*(\{|\[\s*[{["\]\d])/.test(start)
    ? 'csv'
    : 'json';
}

/** Nearly any text is valid CSV, so a page or a document has to be told by how it begins. */
function documentInsteadOfCsv(start: string): string | undefined {
  if (/^\s*<(!doctype html|html|head|body)\b/i.test(start)) return 'an HTML page';
  if (/^\s*<\?xml\s/.test(start)) return 'XML';
  return /^\s*(\[\s*)?\{\s*"[^"]*"\s*:/.test(start) ? 'JSON' : undefined;
}

async function fillTables(
  reply: ReplyToRead,
  links: PageLinks,
): Promise<{ tables: TableFiller[]; warnings: string[]; isCsv?: boolean }> {
  const { status, contentType, mappings, isSoap } = reply;
  const text = new EncodedText(asBuffer(reply.body), contentType);
  const start = startOf(text);
  const empty = () => Object.entries(mappings).map(([name, mapping]) => new TableFiller(name, mapping));
  const succeeded = status >= 200 && status < 300;
  // A 202 says itself that its result is not ready, and the procedure may ask again.
  const isResult = succeeded && status !== ACCEPTED;
  const tables = empty();
  if (isBlank(text) && (succeeded || !isSoap)) {
    const lacking =
      status === OK && (lackingColumn(tables, true) || (reply.page && missingList(tables, true)));
    if (lacking) throw new UnreadableReply(lacking);
    return { tables, warnings: warningsOfEmptyReply(tables, status) };
  }

  // An error page need not be in the service's format; its status tells the procedure enough.
  const format = isSoap ? 'xml' : ((succeeded ? reply.format : undefined) ?? formatOf(contentType, start));
  const isCsv = format === 'csv';
  const instead = isResult && isCsv && isAnyRequired(tables) && documentInsteadOfCsv(start);
  if (instead) throw new UnreadableReply(`The reply (status ${status}) is ${instead}, not CSV.`);

  function readDocument(top: ReplyNode): string[] {
    fillAll(tables, top);
    const failures = unmappedFailure(top, tables);
    if (!reply.page) return failures;
    if (failures[0]) throw new UnreadableReply(failures[0]);
    const rowPaths = tables.map(({ mapping }) => mapping.rows);
    Object.assign(links, findPageLinks(top, reply.page, rowPaths));
    return [];
  }

  let warnings: string[];
  try {
    warnings = await (isSoap
      ? readSoap(text, tables, status, readDocument)
      : READERS[format](text, tables, readDocument, reply.csv));
  } catch (error) {
    if (error instanceof UnreadableReply) throw error;
    if (!succeeded && !isSoap) return { tables: empty(), warnings: [] };
    const hint =
      format === 'json' && !/^\s*[[{]/.test(start) ? ' If it is CSV, give the method format: csv.' : '';
    throw new UnreadableReply(
      `The reply (status ${status}) is not valid ${format.toUpperCase()}: ${(error as Error).message.slice(0, isCsv ? undefined : 200)}.${hint}`,
    );
  }
  const isEmptyObject = /^\s*\{\s*\}\s*$/.test(start);
  if (succeeded && !isEmptyObject) {
    const unexpectedContent = isCsv ? unexpectedCsv : unexpectedDocument;
    const refusal = rowsWithoutColumns(tables) ?? (isResult ? unexpectedContent(tables) : undefined);
    if (refusal) throw new UnreadableReply(isCsv ? `${refusal} ${headerAdvice(reply.csv)}` : refusal);
  }
  const misfit = misfitValue(tables, isCsv);
  if (misfit && !succeeded) return { tables: empty(), warnings: [] };
  const refusal = misfit ?? (isResult && lackingColumn(tables, isCsv));
  if (refusal) throw new UnreadableReply(refusal);
  const hasNoList =
    reply.page &&
    (tables[0]?.missingRows !== undefined || isEmptyObject) &&
    missingList(tables, isEmptyObject);
  if (hasNoList) throw new UnreadableReply(hasNoList);
  return { tables, isCsv, warnings: isResult ? [...warnings, ...tables.flatMap(warningsOf)] : [] };
}

/**
 * Reads a reply in one go, however long that takes. Throws an `UnreadableReply` for a SOAP fault too. This folder is all
 * that the reading thread loads, so it imports no other library of Procgate's.
 */
export async function readTables(reply: ReplyToRead): Promise<ReadReply> {
  const xml = withAttachments(asBuffer(reply.body), reply.contentType, reply.status);
  const { body, contentType } = xml ? { body: xml, contentType: 'text/plain; charset=utf-8' } : reply;
  const links: PageLinks = {};
  const { tables, warnings, isCsv = false } = await fillTables({ ...reply, body, contentType }, links);
  return {
    tables: tables.map(({ rows }) => rows.stored()),
    warnings,
    links,
    isCsv,
    content: { body, contentType },
  };
}
