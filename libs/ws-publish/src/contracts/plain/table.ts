import {
  ContractError,
  isJsonObject,
  type Naming,
  parseJson,
  publicNames,
  type ResultSet,
  toJson,
  valueToJson,
} from '#procedures';

/** What `response: rows` gives, before it has a format. */
export interface Table {
  set: ResultSet | undefined;
  /** Each row is its one value. */
  isBare: boolean;
  naming: Naming;
  procedure: string;
}

/** A document is an array already, or is what `WITHOUT_ARRAY_WRAPPER` left of one. */
export function documentAsArray({ rows }: ResultSet): string {
  const document = (rows[0]?.[0] as string | null | undefined)?.trim() ?? '';
  return document.startsWith('[') ? document : `[${document}]`;
}

export const valuesIn = ({ columns: [column], rows }: ResultSet): string[] =>
  rows.map(([value = null]) => valueToJson(column?.kind ?? 'text', value));

export function itemsOfDocument(set: ResultSet, procedure: string): unknown[] {
  try {
    return parseJson(documentAsArray(set)) as unknown[];
  } catch {
    throw new ContractError(procedure, 'result', 'must be valid JSON');
  }
}

/** Rows of text under their headings. A JSON document's properties are its columns. */
export function cellsOf({ set, naming, procedure }: Table): {
  headings: string[];
  rows: (string | null)[][];
} {
  if (!set) return { headings: [], rows: [] };
  if (!set.isJsonDocument) {
    const textOf = (value: ResultSet['rows'][0][0]) =>
      value === null ? null : Buffer.isBuffer(value) ? value.toString('base64') : String(value);
    return { headings: publicNames(set.columns, naming), rows: set.rows.map((row) => row.map(textOf)) };
  }
  const items = itemsOfDocument(set, procedure).map(
    (item) => new Map(Object.entries(isJsonObject(item) ? item : { value: item })),
  );
  const headings = [...new Set(items.flatMap((item) => [...item.keys()]))];
  const textOf = (value: unknown = null) =>
    value === null || typeof value === 'string' ? value : toJson(value);
  return { headings, rows: items.map((item) => headings.map((name) => textOf(item.get(name)))) };
}
