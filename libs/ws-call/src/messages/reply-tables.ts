import { messageOf } from '#config';
import type { Call } from '#procedures';
import type { TableMappings } from '../definitions/methods.js';
import { CallFailure } from '../failures.js';
import type { Reply } from '../services/reply.js';
import { isXml, parseDocument, type ReplyNode, select } from './reply-nodes.js';

const LONGEST_FAULT = 4000;

function describeFault(fault: ReplyNode): string {
  // SOAP 1.1's names, then 1.2's.
  const read = (...paths: string[]) =>
    paths.flatMap((path) => select(fault, fault, path)).flatMap((node) => node.text()?.trim() || []);
  const code = read('faultcode', 'Code/Value', 'Code/Subcode/Value').join(' / ');
  const [reason = ''] = read('faultstring', 'Reason/Text');
  const [detail] = read('detail', 'Detail');
  return `SOAP fault ${code}: ${reason}${detail ? ` ${detail}` : ''}`.slice(0, LONGEST_FAULT);
}

/** Where paths begin: the document, or for SOAP the element in the body. Undefined if there is nothing to map. */
function rootOf(reply: Reply, isSoap: boolean): ReplyNode | undefined {
  const text = reply.text();
  const succeeded = reply.status >= 200 && reply.status < 300;
  if (!/\S/.test(text) && (succeeded || !isSoap)) return undefined;

  let document: ReplyNode;
  try {
    document = parseDocument(text);
  } catch (error) {
    // An error page need not be in the service's format; its status tells the procedure enough.
    if (!succeeded && !isSoap) return undefined;
    const format = isSoap || isXml(text) ? 'XML' : 'JSON';
    throw new CallFailure(
      `The reply (status ${reply.status}) is not valid ${format}: ${messageOf(error).slice(0, 200)}.`,
    );
  }
  if (!isSoap) return document;

  const [body] = select(document, document, 'Envelope/Body');
  if (!body) throw new CallFailure(`The reply (status ${reply.status}) is not a SOAP envelope.`);
  const [fault] = body.children('Fault');
  if (fault) throw new CallFailure(describeFault(fault));
  return body.children('*')[0];
}

/** The input tables of `StoreResponse`. Throws a `CallFailure` for a SOAP fault or a reply that cannot be read. */
export function tablesOf(
  mappings: TableMappings,
  reply: Reply,
  isSoap: boolean,
): NonNullable<Call['tables']> {
  const root = rootOf(reply, isSoap);
  return Object.entries(mappings).map(([name, mapping]) => {
    const columns = Object.entries(mapping.columns);
    const rowsUnder = (top: ReplyNode) => {
      const cell = (row: ReplyNode, { path, type }: (typeof columns)[number][1]) => {
        const text = select(row, top, path)[0]?.text() ?? null;
        if (text === null || type === 'text') return text;
        // XML pads values, wraps base64, and writes a missing number as an empty element.
        return (type === 'binary' ? text.replace(/\s/g, '') : text.trim()) || null;
      };
      // Finding a value outside the row may mean passing all the other rows, so it is done once for them all.
      const shared = columns.map(() => new Map<ReplyNode | undefined, string | null>());
      return select(top, top, mapping.rows)
        .flatMap((node) => node.items())
        .map((row) =>
          columns.map(([, column], at) => {
            if (!/^(\/|\.\.)/.test(column.path)) return cell(row, column);
            const known = shared[at] as (typeof shared)[number];
            const from = column.path.startsWith('/') ? top : row.parent;
            if (!known.has(from)) known.set(from, cell(row, column));
            return known.get(from) ?? null;
          }),
        );
    };
    const rows = root ? rowsUnder(root) : [];
    return {
      table: { name, columns: columns.map(([key, { type }]) => ({ name: key, kind: type })) },
      rows: () => rows,
    };
  });
}
