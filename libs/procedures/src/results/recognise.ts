import { isDeepStrictEqual } from 'node:util';
import { ContractError } from './errors.js';
import type { CallResult, Column, ResultSet, SqlValue } from './result-set.js';
import { ColumnLayout, Row } from './row.js';

export interface SetRule {
  /** What errors call the set, such as `response body`. */
  label: string;
  /** A set with any of these columns is this set. */
  anyOf: readonly string[];
  /** The set must then have all of these columns. */
  allOf?: readonly string[];
  /** `one`: exactly one row, in at most one set. `oneOrNone`: that set may be empty. `many`: any rows and sets. */
  rows: 'one' | 'oneOrNone' | 'many';
  required?: true;
}

export interface Contract {
  sets: Record<string, SetRule>;
  /** Columns after one of this name are the procedure's own, and never make a set recognised. */
  extrasAfter?: string;
}

type RowsOf<Rule extends SetRule> = Rule['rows'] extends 'many'
  ? Row[]
  : Rule extends { rows: 'one'; required: true }
    ? Row
    : Row | undefined;

export type Recognised<Rules extends Contract> = {
  [Name in keyof Rules['sets']]: RowsOf<Rules['sets'][Name]>;
} & {
  /** The sets that no rule knows, in order. */
  others: ResultSet[];
};

/** What a set with certain columns is under a contract. */
interface SetMatch {
  contract: Contract;
  layout: ColumnLayout;
  /** The rules that the set falls under. */
  matches: [name: string, rule: SetRule][];
  isList: boolean;
}

/** A prepared statement gives the same columns at every call, and so they are read once. */
const knownMatches = new WeakMap<Column[], SetMatch>();

function matchSet({ procedure, nameKey }: CallResult, { columns }: ResultSet, contract: Contract): SetMatch {
  const known = knownMatches.get(columns);
  if (known?.contract === contract) return known;
  const layout = new ColumnLayout(procedure, nameKey, columns, contract.extrasAfter);
  const has = (column: string) => layout.positionOf(column) !== undefined;
  const matches = Object.entries(contract.sets).filter(([, rule]) => rule.anyOf.some(has));
  for (const [, { allOf, label }] of matches) {
    const missing = allOf?.find((column) => !has(column));
    if (missing) throw new ContractError(procedure, label, `needs the column ${missing}`);
  }
  const match = { contract, layout, matches, isList: matches.some(([, rule]) => rule.rows === 'many') };
  knownMatches.set(columns, match);
  return match;
}

/** Sorts a call's result sets by their columns. Throws a `ContractError` for a set that breaks its rule. */
export function recognise<const Rules extends Contract>(
  result: CallResult,
  contract: Rules,
): Recognised<Rules> {
  const others: ResultSet[] = [];
  const recognised: Record<string, Row[] | Row | ResultSet[] | undefined> = { others };
  for (const set of result.sets) {
    const match = matchSet(result, set, contract);
    if (match.matches.length === 0) others.push(set);
    for (const [name, rule] of match.matches) {
      if (rule.rows === 'many') {
        const earlier = (recognised[name] ?? []) as Row[];
        recognised[name] = earlier.concat(toRows(match.layout, rule.label, set));
      } else if (name in recognised) {
        throw new ContractError(result.procedure, rule.label, 'may be returned only once');
      } else recognised[name] = onlyRow(set, match, rule);
    }
  }

  for (const name in contract.sets) {
    if (name in recognised) continue;
    const { required, label, anyOf, rows } = contract.sets[name] as SetRule;
    if (required)
      throw new ContractError(result.procedure, label, `is missing; it has the column ${anyOf.join(' or ')}`);
    if (rows === 'many') recognised[name] = [];
  }
  return recognised as Recognised<Rules>;
}

function onlyRow(set: ResultSet, { layout, isList }: SetMatch, rule: SetRule): Row | undefined {
  const { rows } = set;
  // A list may carry a one-row set's columns, the same on each row: a function that returns rows has one set only.
  const fits = isList
    ? isSameOnEveryRow(rows, layout, rule)
    : rows.length === 1 || (!rows[0] && rule.rows !== 'one');
  if (!fits)
    throw new ContractError(
      layout.procedure,
      rule.label,
      `must have exactly one row, but has ${rows.length}`,
    );
  return rows[0] && new Row(layout, rule.label, rows[0]);
}

function isSameOnEveryRow(rows: SqlValue[][], layout: ColumnLayout, rule: SetRule): boolean {
  const positions = rule.anyOf.flatMap((column) => layout.positionOf(column) ?? []);
  return rows.every((row) => positions.every((at) => isDeepStrictEqual(row[at], rows[0]?.[at])));
}

const toRows = (layout: ColumnLayout, label: string, { rows }: ResultSet) =>
  rows.map((values) => new Row(layout, label, values));

/** The rows of a set that `recognise` left among the others, such as one whose columns the user names. */
export const rowsOf = ({ procedure, nameKey }: CallResult, set: ResultSet, label: string): Row[] =>
  toRows(new ColumnLayout(procedure, nameKey, set.columns), label, set);
