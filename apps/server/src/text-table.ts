import { countOf } from './plural.js';

const MAX_COLUMN_WIDTH = 60;

function cellText(value: unknown): string {
  if (value === null) return 'NULL';
  if (Buffer.isBuffer(value)) return `0x${value.toString('hex')}`;
  const text =
    value instanceof Date
      ? value.toISOString().replace('Z', '')
      : typeof value === 'string'
        ? value
        : JSON.stringify(value);
  // Stored text must not be able to steer the terminal.
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export function formatTable(columns: string[], rows: unknown[][]): string {
  const cells = [columns, ...rows].map((row) => row.map(cellText));
  const widths = columns.map((_, at) =>
    cells.reduce((widest, row) => Math.max(widest, Math.min(row[at]?.length ?? 0, MAX_COLUMN_WIDTH)), 1),
  );
  const [heading = [], ...body] = cells;
  const line = (row: string[]) =>
    row
      .map((cell, at) => cell.padEnd(widths[at] ?? 0))
      .join('  ')
      .trimEnd();
  const count = `(${countOf(rows.length, 'row')})`;
  return [...[heading, widths.map((width) => '-'.repeat(width)), ...body].map(line), count].join('\n');
}
