import type { NameKey } from '../catalog/names.js';
import { ContractError } from './errors.js';
import type { Column, SqlValue } from './result-set.js';

/** A result set's columns by name. */
export class ColumnLayout {
  private readonly positions = new Map<string, number>();
  /** Where the columns that are none of the contract's business begin. */
  readonly extrasFrom: number;

  constructor(
    readonly procedure: string,
    private readonly nameKey: NameKey,
    readonly columns: Column[],
    extrasAfter?: string,
  ) {
    const keys = columns.map(({ name }) => nameKey(name));
    const marker = extrasAfter === undefined ? -1 : keys.indexOf(nameKey(extrasAfter));
    this.extrasFrom = marker === -1 ? keys.length : marker + 1;
    keys
      .slice(0, this.extrasFrom)
      .forEach((key, at) => this.positions.set(key, this.positions.has(key) ? -1 : at));
  }

  /** -1 if two columns have the name. */
  positionOf(column: string): number | undefined {
    return this.positions.get(this.nameKey(column));
  }
}

export interface Cell extends Column {
  value: SqlValue;
}

/** A row of a recognised set. A column that is absent reads as NULL; one of the wrong type breaks the contract. */
export class Row {
  constructor(
    private readonly layout: ColumnLayout,
    private readonly label: string,
    private readonly values: SqlValue[],
  ) {}

  has(column: string): boolean {
    return this.layout.positionOf(column) !== undefined;
  }

  kindOf(column: string): Column['kind'] | undefined {
    return this.layout.columns[this.layout.positionOf(column) ?? -1]?.kind;
  }

  value(column: string): SqlValue {
    const position = this.layout.positionOf(column);
    if (position === -1) throw this.broken(`has two columns named ${column}`);
    return position === undefined ? null : (this.values[position] ?? null);
  }

  text(column: string): string | null {
    const value = this.value(column);
    if (Buffer.isBuffer(value)) throw this.broken(`must have text in ${column}, not binary`);
    return value === null ? null : String(value);
  }

  integer(column: string): number | null {
    const text = this.text(column);
    if (text === null) return null;
    if (!/^-?\d{1,15}(\.0*)?$/.test(text)) throw this.broken(`must have a whole number in ${column}`);
    return Number(text);
  }

  flag(column: string): boolean {
    const text = this.text(column) ?? 'false';
    if (!/^(true|false|0|1)$/i.test(text)) throw this.broken(`must have 1 or 0 in ${column}`);
    return /^(true|1)$/i.test(text);
  }

  binary(column: string): Buffer | null {
    const value = this.value(column);
    if (value === null || Buffer.isBuffer(value)) return value;
    throw this.broken(`must have a binary value in ${column}`);
  }

  cells(): Cell[] {
    return this.layout.columns.map((column, at) => ({ ...column, value: this.values[at] ?? null }));
  }

  /** The cells that follow the contract's `extrasAfter` column. */
  extras(): Cell[] {
    return this.cells().slice(this.layout.extrasFrom);
  }

  /** The error for a rule of the contract that this row breaks, such as `needs a ContentType`. */
  broken(rule: string): ContractError {
    return new ContractError(this.layout.procedure, this.label, rule);
  }
}
