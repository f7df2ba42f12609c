import { type Naming, oncePerNaming, publicNames } from '../catalog/naming.js';
import type { ValueKind } from '../catalog/signature.js';
import type { Column, ResultSet, SqlValue } from './result-set.js';

/** For a short text, this test is several times quicker than `JSON.stringify`. */
const NEEDS_NO_ESCAPE = /^[ !#-[\]-\ud7ff]{0,200}$/;

function endsInDigit(text: string): boolean {
  const last = text.charCodeAt(text.length - 1);
  return last >= 0x30 && last <= 0x39;
}

/** A value as JSON text. Numbers keep every digit, which is why no JavaScript number comes between. */
export function valueToJson(kind: ValueKind, value: SqlValue): string {
  if (typeof value !== 'string')
    return Buffer.isBuffer(value) ? `"${value.toString('base64')}"` : String(value);
  if (kind === 'json') return value;
  // NaN and Infinity have no JSON number.
  if ((kind === 'integer' || kind === 'decimal' || kind === 'float') && endsInDigit(value)) return value;
  return NEEDS_NO_ESCAPE.test(value) ? `"${value}"` : JSON.stringify(value);
}

/** Each name as it begins a JSON property. */
export const labelsOf = oncePerNaming((named: { name: string }[], naming) =>
  publicNames(named, naming).map((name) => `${JSON.stringify(name)}:`),
);

/** Each row as the text of a JSON object. */
export function rowsToJson({ columns, rows, areObjects }: ResultSet, naming: Naming = 'declared'): string[] {
  if (areObjects) return rows.map((row) => row[0] as string);
  const labels = labelsOf(columns, naming);
  return rows.map((row) => {
    let text = '{';
    for (let at = 0; at < columns.length; at++)
      text +=
        (at > 0 ? ',' : '') +
        (labels[at] as string) +
        valueToJson((columns[at] as Column).kind, row[at] ?? null);
    return `${text}}`;
  });
}
