import type { CallResult, Column, ResultSet, SqlValue } from './call.js';
import { ContractError } from './errors.js';

/** A result set that has been recognised, with its columns by name. */
export class NamedSet {
  private readonly positions = new Map<string, number>();
  /** Where the columns that are none of the contract's business begin. */
  readonly extrasFrom: number;

  constructor(
    readonly result: CallResult,
    readonly set: ResultSet,
    extrasAfter?: string,
  ) {
    const keys = set.columns.map(({ name }) => result.nameKey(name));
    const marker = extrasAfter === undefined ? -1 : keys.indexOf(result.nameKey(extrasAfter));
    this.extrasFrom = marker === -1 ? keys.length : marker + 1;
    keys
      .slice(0, this.extrasFrom)
      .forEach((key, at) => this.positions.set(key, this.positions.has(key) ? -1 : at));
  }

  /** -1 if two columns have the name. */
  positionOf(column: string): number | undefined {
    return this.positions.get(this.result.nameKey(column));
  }
}

export interface Cell extends Column {
  value: SqlValue;
}

/** A row of a recognised set. A column that is absent reads as NULL; one of the wrong type breaks the contract. */
export class Row {
  constructor(
    private readonly source: NamedSet,
    private readonly label: string,
    private readonly values: SqlValue[],
  ) {}

  has(column: string): boolean {
    return this.source.positionOf(column) !== undefined;
  }

  value(column: string): SqlValue {
    const position = this.source.positionOf(column);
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
    return this.source.set.columns.map((column, at) => ({ ...column, value: this.values[at] ?? null }));
  }

  /** The cells that follow the contract's `extrasAfter` column. */
  extras(): Cell[] {
    return this.cells().slice(this.source.extrasFrom);
  }

  /** The error for a rule of the contract that this row breaks, such as `needs a ContentType`. */
  broken(rule: string): ContractError {
    return new ContractError(this.source.result.procedure, this.label, rule);
  }
}
