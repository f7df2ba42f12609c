import { isDeepStrictEqual } from 'node:util';
import type { CallResult, ResultSet } from './call.js';
import { ContractError } from './errors.js';
import { NamedSet, Row } from './row.js';

export interface SetRule {
  /** What errors call the set, such as `response body`. */
  label: string;
  /** A set with any of these columns is this set. */
  anyOf: readonly string[];
  /** It must then have all of these. */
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

/** Sorts a call's result sets by their columns. Throws a `ContractError` for a set that breaks its rule. */
export function recognise<const Rules extends Contract>(
  result: CallResult,
  contract: Rules,
): Recognised<Rules> {
  const sets = result.sets.map((set) => new NamedSet(result, set, contract.extrasAfter));
  const rules = Object.entries(contract.sets);
  const matches = (set: NamedSet, rule: SetRule) =>
    rule.anyOf.some((column) => set.positionOf(column) !== undefined);
  const isList = (set: NamedSet) => rules.some(([, rule]) => rule.rows === 'many' && matches(set, rule));

  const recognised: Record<string, unknown> = {
    others: sets.filter((set) => !rules.some(([, rule]) => matches(set, rule))).map(({ set }) => set),
  };
  for (const [name, rule] of rules) {
    const broken = (problem: string) => new ContractError(result.procedure, rule.label, problem);
    const found = sets.filter((set) => matches(set, rule));
    if (rule.required && found.length === 0)
      throw broken(`is missing; it has the column ${rule.anyOf.join(' or ')}`);
    for (const set of found) {
      const missing = rule.allOf?.find((column) => set.positionOf(column) === undefined);
      if (missing) throw broken(`needs the column ${missing}`);
    }

    if (rule.rows === 'many') {
      recognised[name] = found.flatMap((set) =>
        set.set.rows.map((values) => new Row(set, rule.label, values)),
      );
      continue;
    }
    const [set, second] = found;
    if (second) throw broken('may be returned only once');
    // A list may carry a one-row set's columns, the same on each row: a function that returns rows has one set only.
    const rows = set && isList(set) ? distinctRows(set, rule) : set?.set.rows;
    if (set && rows && (rows.length > 1 || (rows.length === 0 && rule.rows === 'one' && !isList(set)))) {
      throw broken(`must have exactly one row, but has ${rows.length}`);
    }
    recognised[name] = set && rows?.[0] && new Row(set, rule.label, rows[0]);
  }
  return recognised as Recognised<Rules>;
}

function distinctRows(set: NamedSet, rule: SetRule) {
  const positions = rule.anyOf.flatMap((column) => set.positionOf(column) ?? []);
  const [first, ...rest] = set.set.rows;
  if (!first) return [];
  const differs = (row: typeof first) => positions.some((at) => !isDeepStrictEqual(row[at], first[at]));
  return rest.some(differs) ? set.set.rows : [first];
}

/** The rows of a set that `recognise` left among the others, such as one whose columns the user names. */
export function rowsOf(result: CallResult, set: ResultSet, label: string): Row[] {
  const named = new NamedSet(result, set);
  return set.rows.map((values) => new Row(named, label, values));
}
