import { isRecord, textAt, valueAt, withValueAt } from '../definitions/paths.js';

type Entry = Record<string, unknown>;

export interface Publication {
  version: string;
  match: string;
  /** Undefined keeps what the pattern's entry has. */
  except?: string[];
}

/** Equal for two spellings of one pattern, such as `Sales.*` and `"sales".*`. */
const keyOf = (match: string) =>
  match
    .trim()
    .toLowerCase()
    .replace(/["[\]]/g, '');

const pathOf = (version: string) => ['versions', version, 'routines'];

function entriesIn(api: unknown, version: string): Entry[] {
  const entries = valueAt(api, pathOf(version));
  return Array.isArray(entries) ? entries.filter(isRecord) : [];
}

/** The entry that a version has for the pattern: its own, or else one that it inherits. */
export function findEntry(api: unknown, { version, match }: Publication): Entry | undefined {
  for (let name = version; name; name = textAt(api, ['versions', name, 'inherits'])) {
    const found = entriesIn(api, name).find((entry) => keyOf(textAt(entry, ['match'])) === keyOf(match));
    if (found) return found;
  }
  return undefined;
}

const otherKeysOf = ({ match, except, ...keys }: Entry) => JSON.stringify(keys);

/**
 * The API with the pattern published. An entry that it has for the pattern is changed, and keeps its other keys, since
 * a second one would publish what the first leaves out. A preview is of the last entry, hence `asLast`.
 */
export function withPublication(api: unknown, publication: Publication, asLast = false): unknown {
  const { version, match, except } = publication;
  const existing = findEntry(api, publication);
  const base = existing ?? { match: match.trim() };
  const entry = except ? withValueAt(base, ['except'], except.length > 0 ? except : undefined) : base;

  const entries = entriesIn(api, version);
  const isReplaced = (other: Entry) =>
    keyOf(textAt(other, ['match'])) === keyOf(match) && otherKeysOf(other) === otherKeysOf(base);
  const others: unknown[] = entries.filter((other) => !isReplaced(other));
  const at = asLast ? -1 : entries.findIndex(isReplaced);
  return withValueAt(api, pathOf(version), others.toSpliced(at === -1 ? others.length : at, 0, entry));
}
