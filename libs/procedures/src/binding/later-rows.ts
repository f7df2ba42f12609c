import { setImmediate } from 'node:timers/promises';
import type { WireValue } from './values/convert.js';

type Page = (WireValue | undefined)[][];

/** A page of a table's rows as its engine sends them, to follow the rows before it. */
export type EncodedPage = Buffer | string;

/** The rows of a large table that follow its first page. */
export class LaterRows {
  private done: EncodedPage[] | undefined;

  /** `pages` converts each page as it is asked for, and throws a `ValueError` for a cell that does not fit. */
  constructor(private readonly pages: Iterable<Page>) {}

  /** Yields to the event loop after each page, since a whole table may take seconds. */
  async encode(encodePage: (rows: Page) => EncodedPage): Promise<void> {
    const encoded: EncodedPage[] = [];
    for (const page of this.pages) {
      encoded.push(encodePage(page));
      await setImmediate();
    }
    this.done = encoded;
  }

  get encoded(): EncodedPage[] {
    if (!this.done) throw new Error("A table's later rows must be encoded before they are sent.");
    return this.done;
  }
}
