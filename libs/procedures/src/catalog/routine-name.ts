export interface RoutineName {
  database?: string;
  schema: string | undefined;
  name: string;
  /** What stands in brackets to choose an overload, as in `app.find(integer)`. */
  types: string | undefined;
}

const PART = /"(?:[^"]|"")*"|\[(?:[^\]]|]])*]|\(.*\)\s*$|[^.(]+/gs;

function unquoted(part: string): string {
  if (/^".*"$/s.test(part)) return part.slice(1, -1).replaceAll('""', '"');
  return /^\[.*]$/s.test(part) ? part.slice(1, -1).replaceAll(']]', ']') : part;
}

/** Takes a name apart. Its parts may be quoted as either engine does it. */
export function parseRoutineName(written: string): RoutineName {
  const parts = [...(written.slice(0, 1000).match(PART) ?? [])];
  const types = parts.at(-1)?.startsWith('(') ? parts.pop()?.trim().slice(1, -1) : undefined;
  const [name = '', schema, database] = parts.map(unquoted).reverse();
  return { database, schema, name, types };
}
