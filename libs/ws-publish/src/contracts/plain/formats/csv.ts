import { createRequire } from 'node:module';
import type * as Csv from 'csv-stringify/sync';
import { WHOLE } from '../../row-writer.js';
import { cellsOf } from '../table.js';
import type { RowFormat } from './format.js';

/** A spreadsheet skips blanks before a formula, and some take the full-width signs too. */
const FORMULA = /^[\t\r\n]|^\s*[=+\-@\uFF1D\uFF0B\uFF0D\uFF20]/;
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?(e[+-]?\d+)?$/i;

const asText = (cell: string | null) =>
  cell && FORMULA.test(cell) && !NEGATIVE_NUMBER.test(cell) ? `'${cell}` : cell;

/** RFC 4180, with the byte order mark without which Excel takes UTF-8 for a code page. */
export const csv: RowFormat = {
  mediaType: 'text/csv',
  contentType: 'text/csv; charset=utf-8; header=present',
  extension: 'csv',
  write(table, { isFirst } = WHOLE) {
    const { stringify } = createRequire(import.meta.url)('csv-stringify/sync') as typeof Csv;
    const { headings, rows } = cellsOf(table);
    if (headings.length === 0) return '\uFEFF';
    // Empty text is quoted, so that it differs from NULL. So is a NULL alone on its line, which would be skipped.
    const isAlone = headings.length === 1;
    const lines = (isFirst ? [headings, ...rows] : rows).map((row) =>
      row.map((cell) => asText(cell) ?? (isAlone ? '' : null)),
    );
    const cast = {
      string: (value: string) => ({ value, quoted: /^$|[\r\n;\t]/.test(value), quoted_empty: true }),
    };
    return (isFirst ? '\uFEFF' : '') + stringify(lines, { record_delimiter: 'windows', cast });
  },
};
