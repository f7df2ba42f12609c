import type { TableMappings } from '../../definitions/methods.js';
import { DecimalSigns, headingKey, plainNumber } from './csv.js';
import { findMissingRows, type MissingRows } from './missing-rows.js';
import { type ReplyNode, ReplyPath } from './reply-nodes.js';
import { RowStore } from './row-store.js';

type Mapping = TableMappings[string];
type Cell = string | null;

const isNumberType = (type: string): boolean => ['integer', 'decimal', 'float'].includes(type);

/** As `storable` in the database library, which the reading thread must not load. */
const storable = (text: string) => text.toWellFormed().replaceAll('\0', '\uFFFD');

class ColumnFiller {
  /** Some row has the column, if only as an empty list or a null. */
  isFound = false;
  /** Set for a column of numbers in CSV. */
  decimalSigns: DecimalSigns | undefined;
  private readonly route: ReplyPath;
  /** How many `..` the path begins with. */
  private readonly levelsUp: number;
  private last: { from: ReplyNode; cell: Cell } | undefined;

  constructor(
    readonly name: string,
    readonly path: string,
    readonly type: Mapping['columns'][string]['type'],
  ) {
    this.route = new ReplyPath(path);
    this.levelsUp = [...this.route.steps, ''].findIndex((step) => step !== '..');
  }

  cellOf(row: ReplyNode, top: ReplyNode): Cell {
    let from: ReplyNode | undefined = this.route.isAbsolute ? top : row;
    for (let level = 0; level < this.levelsUp; level++) from = from?.parent;
    if (!from) return null;
    if (from === row) return this.read(row);
    // Finding a value outside the row may mean passing all the other rows, so it is done once for them all.
    if (this.last?.from !== from) this.last = { from, cell: this.read(from) };
    return this.last.cell;
  }

  toCell(text: Cell): Cell {
    if (text === null) return null;
    if (this.type === 'text') return storable(text);
    // XML pads values, wraps base64, and writes a missing number as an empty element.
    return (this.type === 'binary' ? text.replace(/\s/g, '') : text.trim()) || null;
  }

  /** A path is a name in the header, slashes and all, or else a position from 0. Gives -1 for none. */
  positionAmong(headingKeys: string[]): number {
    const named = headingKeys.indexOf(headingKey(this.path));
    return named < 0 && /^\d+$/.test(this.path) ? Number(this.path) : named;
  }

  private read(from: ReplyNode): Cell {
    const found = this.route.first(from, this.levelsUp);
    this.isFound ||= found !== undefined;
    return this.toCell(found?.text() ?? null);
  }
}

/** Gathers one table's rows from a reply. */
export class TableFiller {
  readonly rows = new RowStore();
  readonly columns: ColumnFiller[];
  private readonly route: ReplyPath;
  private hasEmptyList = false;
  private firstMissing: MissingRows | undefined;

  constructor(
    readonly name: string,
    readonly mapping: Mapping,
  ) {
    this.columns = Object.entries(mapping.columns).map(
      ([key, { path, type }]) => new ColumnFiller(key, path, type),
    );
    this.route = new ReplyPath(mapping.rows);
  }

  get hasFoundColumn(): boolean {
    return this.columns.some(({ isFound }) => isFound);
  }

  /** The reply has something that the mapping names, if only an empty list. */
  get hasFound(): boolean {
    return this.hasEmptyList || this.hasFoundColumn;
  }

  /** Set if no document had rows for it, or an empty list of them. */
  get missingRows(): MissingRows | undefined {
    return this.rows.count > 0 || this.hasEmptyList ? undefined : this.firstMissing;
  }

  addDocument(top: ReplyNode): void {
    const addRow = (row: ReplyNode) => {
      this.rows.add(this.columns.map((column) => column.cellOf(row, top)));
      return false;
    };
    this.route.visit(top, (node) => node.visitItems(addRow));
    if (this.rows.count > 0 || this.hasEmptyList) return;
    const missing = findMissingRows(top, this.mapping);
    this.hasEmptyList = missing === undefined;
    this.firstMissing ??= missing;
  }

  /** Gives what takes each row of CSV that has this header. An empty cell is NULL. */
  readerFor(names: string[], delimiter: string): (cells: string[]) => void {
    const keys = names.map(headingKey);
    const readers = this.columns.map((column) => {
      const position = column.positionAmong(keys);
      const signs = (column.decimalSigns = isNumberType(column.type) ? new DecimalSigns() : undefined);
      column.isFound = position in names;
      return (cells: string[]) => {
        const cell = column.toCell(cells[position] || null);
        if (cell === null || !signs) return cell;
        signs.add(cell);
        return plainNumber(cell, delimiter);
      };
    });
    return (cells) => this.rows.add(readers.map((read) => read(cells)));
  }
}
