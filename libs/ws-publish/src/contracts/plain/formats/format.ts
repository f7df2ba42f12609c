import type { Part } from '../../row-writer.js';
import type { Table } from '../table.js';

/** A way to write rows. */
export interface RowFormat {
  /** As `Accept` and OpenAPI name it. */
  mediaType: string;
  contentType: string;
  /** Of the file that a browser saves. */
  extension?: string;
  /** The format needs no more of a row than its JSON object. */
  writesObjects?: boolean;
  write(table: Table, part?: Part): string;
}
