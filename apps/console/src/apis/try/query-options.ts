import { isLosslessNumber, parse } from 'lossless-json';
import { isRecord } from '../../definitions/paths.js';
import type { Answer } from './answer.js';
import type { Overload, Pair } from './request.js';

export type Column = NonNullable<Overload['grid']>['columns'][number];

export interface Filter {
  /** In words. */
  label: string;
  /** As `$filter` has it. */
  condition: string;
}

/** Which of a `query` method's rows are asked for. */
export interface View {
  filters: Filter[];
  order?: { identifier: string; isDescending: boolean };
  skip: number;
}

export interface Rows {
  items: Record<string, unknown>[];
  count: number;
}

const ROWS_IN_VIEW = 25;

export const pageSizeOf = ({ pageSize }: { pageSize: number }): number => Math.min(pageSize, ROWS_IN_VIEW);

/** The options for all the rows that the view's filters leave. */
export function selectionOf({ filters, order }: View): Pair[] {
  const options: Pair[] = [
    ['$filter', filters.map(({ condition }) => condition).join(' and ')],
    ['$orderby', order ? order.identifier + (order.isDescending ? ' desc' : '') : ''],
  ];
  return options.filter(([, value]) => value);
}

export const pageOptionsOf = (view: View, pageSize: number): Pair[] => [
  ...selectionOf(view),
  ['$top', String(pageSize)],
  ...(view.skip > 0 ? [['$skip', String(view.skip)] satisfies Pair] : []),
  ['$count', 'true'],
];

/** Undefined for an answer that is no page, such as an error. Numbers keep every digit. */
export function rowsIn({ exchange, text }: Answer): Rows | undefined {
  if (exchange.statusCode !== 200 || !text?.startsWith('{')) return undefined;
  const { value, '@odata.count': count } = parse(text) as Record<string, unknown>;
  return Array.isArray(value) ? { items: value.filter(isRecord), count: Number(count) } : undefined;
}

/** For a procedure whose columns the database cannot describe, as far as its rows show them. */
export const columnsIn = ({ items }: Rows): Column[] =>
  Object.keys(items[0] ?? {}).map((name) => {
    const sample = items.map((row) => row[name]).find((value) => value !== null) ?? '';
    const [kind = 'json', comparedAs = 'nothing'] = isLosslessNumber(sample)
      ? ['decimal', 'number']
      : typeof sample === 'boolean'
        ? ['boolean', 'boolean']
        : typeof sample === 'string'
          ? ['text', 'text']
          : [];
    const identifier = name.replace(/[^\p{L}\p{M}\p{Nd}_]/gu, '_').replace(/^(?![\p{L}_])/u, '_');
    return { name, identifier, kind, comparedAs, isOrdered: comparedAs !== 'nothing' };
  });
