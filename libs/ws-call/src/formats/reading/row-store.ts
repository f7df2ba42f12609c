import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { OfferedTable } from '#procedures';

export type Cells = (string | null)[];

const PAGE_ROWS = 2000;
/** So that a page of wide rows is not large too. */
const PAGE_CHARACTERS = 2 ** 18;

/** A table's rows, in a form that can pass between threads. */
export interface StoredRows {
  count: number;
  first: Cells[];
  packed: Uint8Array[];
}

/** Gathers a table's rows. As arrays they take ten times their size, so all but the first page are kept packed. */
export class RowStore {
  count = 0;
  private readonly first: Cells[] = [];
  private readonly packed: Buffer[] = [];
  private open: Cells[] = [];
  private characters = 0;

  add(row: Cells): void {
    if (this.count++ < PAGE_ROWS) {
      this.first.push(row);
      return;
    }
    for (const cell of row) this.characters += cell?.length ?? 0;
    if (this.open.push(row) === PAGE_ROWS || this.characters > PAGE_CHARACTERS) this.pack();
  }

  stored(): StoredRows {
    if (this.open.length > 0) this.pack();
    return { count: this.count, first: this.first, packed: this.packed };
  }

  private pack(): void {
    this.packed.push(deflateRawSync(JSON.stringify(this.open), { level: 1 }));
    this.open = [];
    this.characters = 0;
  }
}

export function offerRows({ count, first, packed }: StoredRows): Pick<OfferedTable, 'rows' | 'later'> {
  function* pages() {
    for (const page of packed) yield JSON.parse(inflateRawSync(page).toString()) as Cells[];
  }
  return { rows: () => first, later: packed.length > 0 ? { count: count - first.length, pages } : undefined };
}
