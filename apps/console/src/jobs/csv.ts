import { asText } from '../parts/format.js';
import type { ResultTable } from './result-tables.js';

const BYTE_ORDER_MARK = '\uFEFF';
/** What a spreadsheet may run: it skips blanks first, and some take the full-width signs. A negative number is safe. */
const FORMULA = /^(?!-\d+(\.\d+)?(e[+-]?\d+)?$)([\t\r\n]|\s*[=+\-@\uFF1D\uFF0B\uFF0D\uFF20])/i;

function fieldOf(cell: unknown): string {
  if (cell === null) return '';
  const text = asText(cell);
  const safe = FORMULA.test(text) ? `'${text}` : text;
  // A spreadsheet splits at the delimiter of its own locale, whichever the file has.
  return /^$|[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** As a published method writes CSV. A long number has reached the page as its own text, and keeps every digit. */
export const csvOf = ({ columns, rows }: Pick<ResultTable, 'columns' | 'rows'>): string =>
  BYTE_ORDER_MARK + [columns, ...rows].map((row) => `${row.map(fieldOf).join(',') || '""'}\r\n`).join('');
