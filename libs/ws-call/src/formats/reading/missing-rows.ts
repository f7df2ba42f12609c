import type { TableMappings } from '../../definitions/methods.js';
import { failureNameIn, holdsSomething, isTroubleMessage } from './failure-signs.js';
import { firstAt, type ReplyNode, ReplyPath, type Visitor } from './reply-nodes.js';
import { XmlDocumentNode } from './xml-nodes.js';

type Mapping = TableMappings[string];

/**
 * Why a table's `rows` finds nothing in a document. That alone proves no fault: XML has no way to write an empty list,
 * and many JSON services leave one out.
 */
export interface MissingRows {
  /** What shows that the document is not an empty list, in words that follow "it". They quote no value. */
  evidence?: string;
  /** The names that stand where the path ends. */
  names: string[];
}

/** Records are looked for at these depths below the place where the path ends. */
const DEPTHS = ['.', '*', '*/*', '*/*/*'];
const MOST_NODES_TRIED = 1000;

function firstItemOf(node: ReplyNode): ReplyNode | undefined {
  let first: ReplyNode | undefined;
  node.visitItems((item) => Boolean((first = item)));
  return first;
}

function errorIn(node: ReplyNode): string | undefined {
  const name = failureNameIn(node);
  return name && `reports a failure in ${name}`;
}

/** An XML document's root element; any other node is its own. */
export const contentOf = (node: ReplyNode): ReplyNode =>
  (node instanceof XmlDocumentNode ? firstAt(node, '*') : undefined) ?? node;

/** Two records side by side, or one in a JSON list, that have most of the table's own columns. */
function hasRecordsElsewhere(place: ReplyNode, { columns }: Mapping): boolean {
  const own = Object.values(columns)
    .map(({ path }) => new ReplyPath(path))
    .filter(({ isAbsolute, steps }) => !isAbsolute && steps.length > 0 && steps[0] !== '..');
  const isRecord = (node: ReplyNode) => 2 * own.filter((path) => path.first(node)).length > own.length;
  let [tried, isFound] = [0, false];
  const mayStop = () => isFound || ++tried > MOST_NODES_TRIED;

  /** `visit` gives nodes of one name. */
  function lookAmong(visit: (visitor: Visitor) => boolean): boolean {
    let count = 0;
    return visit((node) =>
      node.visitItems((item) => {
        if (isRecord(item)) isFound = item !== node || ++count > 1;
        return mayStop();
      }),
    );
  }
  const lookIn = (holder: ReplyNode) =>
    holder.names().some((name) => lookAmong((visitor) => holder.visitChildren(name, visitor))) || mayStop();
  if (!lookAmong((visitor) => visitor(place)))
    DEPTHS.some((depth) => new ReplyPath(depth).visit(place, lookIn));
  return isFound;
}

/** `place` has something in it, but not the path's next step. */
function evidenceAt(place: ReplyNode, top: ReplyNode, mapping: Mapping): string | undefined {
  if (top instanceof XmlDocumentNode && /^html$/i.test(top.names().join())) return 'is an HTML page';
  if (hasRecordsElsewhere(place, mapping)) return 'has such rows at another path';
  if (firstItemOf(place) !== place) return undefined;
  const content = contentOf(place);
  return (
    errorIn(content) ?? (isTroubleMessage(content) ? 'has only a message of failure or delay' : undefined)
  );
}

/** For a document in which the table has no rows. Undefined if it has an empty list of them. */
export function findMissingRows(top: ReplyNode, mapping: Mapping): MissingRows | undefined {
  const { steps } = new ReplyPath(mapping.rows);
  const reached: ReplyNode[] = [];
  for (let length = 0; length <= steps.length; length++) {
    const node = firstAt(top, steps.slice(0, length).join('/'));
    if (!node) break;
    reached.push(node);
  }
  const place = reached.at(-1) ?? top;
  if (reached.length > steps.length && place.text() !== null) return undefined;
  const error = reached.map(errorIn).find(Boolean);
  if (error) return { evidence: error, names: [] };

  const first = firstItemOf(place);
  if (!first || !holdsSomething(first)) return undefined;
  // The items of an outer list may rightly lack an inner one, as orders may have no lines.
  const isOuterList = first !== place && place !== top;
  return { evidence: isOuterList ? undefined : evidenceAt(place, top, mapping), names: first.names() };
}
