import type { Column, Filter } from './query-options.js';

interface Operator {
  /** The ways of comparing that it suits. With none, it suits all, and takes no value. */
  suits?: string[];
  condition: (column: string, literal: string) => string;
}

const ORDERED = ['number', 'instant', 'time'];
const EQUATED = [...ORDERED, 'text', 'label', 'enum', 'boolean', 'uuid'];

const comparison = (operator: string, suits: string[]): Operator => ({
  suits,
  condition: (column, literal) => `${column} ${operator} ${literal}`,
});
const inAnyCase = (name: string): Operator => ({
  suits: ['text'],
  condition: (column, literal) => `${name}(tolower(${column}),${literal.toLowerCase()})`,
});

const OPERATORS: Record<string, Operator> = {
  contains: inAnyCase('contains'),
  'begins with': inAnyCase('startswith'),
  is: comparison('eq', EQUATED),
  'is not': comparison('ne', EQUATED),
  'is more than': comparison('gt', ['number']),
  'is at least': comparison('ge', ['number']),
  'is less than': comparison('lt', ['number']),
  'is at most': comparison('le', ['number']),
  'is from': comparison('ge', ['instant', 'time']),
  'is before': comparison('lt', ['instant', 'time']),
  'has no value': { condition: (column) => `${column} eq null` },
  'has a value': { condition: (column) => `${column} ne null` },
};

export const operatorsFor = ({ comparedAs }: Column): string[] =>
  Object.entries(OPERATORS).flatMap(([name, { suits }]) =>
    (suits?.includes(comparedAs) ?? true) ? name : [],
  );

export const takesValue = (operator: string): boolean => OPERATORS[operator]?.suits !== undefined;

/** Dates, times and UUIDs may be written as text, so that only numbers and booleans go without quotes. */
export function filterOf({ name, identifier, comparedAs }: Column, operator: string, value: string): Filter {
  const literal = ['number', 'boolean'].includes(comparedAs) ? value : `'${value.replaceAll("'", "''")}'`;
  return {
    label: `${name} ${operator} ${value}`.trimEnd(),
    condition: OPERATORS[operator]?.condition(identifier, literal) ?? '',
  };
}
