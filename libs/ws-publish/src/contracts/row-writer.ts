import { type Naming, type ResultSet, rowsToJson, type RowTaker } from '#procedures';
import type { Chunks } from '../http/chunks.js';
import type { ResponseHeaders } from '../http/response.js';

/** Where some rows stand among all those of their set. */
export interface Part {
  isFirst: boolean;
  isLast: boolean;
}

export const WHOLE: Part = { isFirst: true, isLast: true };

export type Write = (rows: ResultSet, part: Part) => string;

export interface StreamedRows {
  procedure: string;
  headers: ResponseHeaders;
  write: Write;
}

export const jsonArray = (items: string[], { isFirst, isLast }: Part): string =>
  `${isFirst ? '[' : items.length > 0 ? ',' : ''}${items.join(',')}${isLast ? ']' : ''}`;

export const asObjects =
  (naming: Naming): Write =>
  (rows, part) =>
    jsonArray(rowsToJson(rows, naming), part);

/** Turns one large set into text while it comes. */
export class RowWriter implements RowTaker {
  readonly kept: Buffer[] = [];
  private isFirst = true;

  constructor(
    private readonly write: Write,
    /** Gives back what is to be kept for the response. */
    private readonly deliver: (bytes: Buffer) => Buffer | Promise<void>,
  ) {}

  async take(slice: ResultSet): Promise<void> {
    const text = this.write(slice, { isFirst: this.isFirst, isLast: false });
    this.isFirst = false;
    const bytes = await this.deliver(Buffer.from(text));
    if (bytes) this.kept.push(bytes);
  }
}

/** A set as text, with what was kept of its earlier rows. */
export function written(set: ResultSet, write: Write): Chunks {
  if (!(set.taker instanceof RowWriter)) return write(set, WHOLE);
  return [...set.taker.kept, write(set, { isFirst: false, isLast: true })];
}
