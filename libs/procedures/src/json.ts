import type { Column, ResultSet, SqlValue } from './call.js';
import type { ValueKind } from './signature.js';

/** A value as JSON text. Numbers keep every digit, which is why no JavaScript number comes between. */
export function valueToJson(kind: ValueKind, value: SqlValue): string {
  if (typeof value !== 'string')
    return Buffer.isBuffer(value) ? `"${value.toString('base64')}"` : String(value);
  if (kind === 'json') return value;
  // NaN and Infinity have no JSON number.
  const isNumber = (kind === 'integer' || kind === 'decimal' || kind === 'float') && /\d$/.test(value);
  return isNumber ? value : JSON.stringify(value);
}

/** No value is lost to its name: an unnamed column is `Column2`, and a second `Name` is `Name2`. */
function propertyNames(columns: Column[]): string[] {
  const taken = new Set<string>();
  return columns.map(({ name }, at) => {
    const base = name || `Column${at + 1}`;
    let unique = base;
    for (let suffix = 2; taken.has(unique); suffix++) unique = `${base}${suffix}`;
    taken.add(unique);
    return unique;
  });
}

/** Each row as the text of a JSON object. */
export function rowsToJson({ columns, rows }: ResultSet): string[] {
  const labels = propertyNames(columns).map((name) => `${JSON.stringify(name)}:`);
  return rows.map(
    (row) =>
      `{${columns.map(({ kind }, at) => `${labels[at] ?? ''}${valueToJson(kind, row[at] ?? null)}`).join(',')}}`,
  );
}
