import { FOOTER_ADVICE, NULLS_ADVICE } from './advice.js';
import { failureNameIn } from './failure-signs.js';
import { contentOf } from './missing-rows.js';
import { type ReplyNode, ReplyPath } from './reply-nodes.js';
import type { TableFiller } from './table-filler.js';

const MOST_NAMES_SHOWN = 10;
const LONGEST_NAME = 60;
const ADVICE = 'or give the table optional: true';

const listed = (names: string[]) =>
  names
    .slice(0, MOST_NAMES_SHOWN)
    .map((name) => name.slice(0, LONGEST_NAME))
    .join(', ') + (names.length > MOST_NAMES_SHOWN ? ' and more' : '');

const isRequired = ({ mapping }: TableFiller) => !mapping.optional;
const lacksEveryColumn = (table: TableFiller) =>
  table.rows.count > 0 && !table.hasFoundColumn && isRequired(table);
const pathsOf = ({ columns }: TableFiller) => columns.map(({ path }) => path).join(', ');

/** A table of one row, such as for the next page's address, may well be missing while another table is there. */
export function rowsWithoutColumns(tables: TableFiller[]): string | undefined {
  const isAlone = tables.every(lacksEveryColumn);
  const table = tables.find(
    (one) => lacksEveryColumn(one) && (isAlone || (one.mapping.rows !== '.' && one.rows.count > 1)),
  );
  return (
    table &&
    `The reply has data, but none of the columns of the table ${table.name} (${pathsOf(table)}). Correct their paths, ${ADVICE}.`
  );
}

/** For JSON or XML that has nothing for any table, and shows that it is something other than an empty list. */
export function unexpectedDocument(tables: TableFiller[]): string | undefined {
  if (tables.some(({ hasFound }) => hasFound)) return undefined;
  const table = tables.find((one) => isRequired(one) && one.missingRows?.evidence);
  return (
    table &&
    `The reply has nothing at ${table.mapping.rows}, where the table ${table.name} has its rows, and is not an empty list: it ${table.missingRows?.evidence ?? ''}. If the reply is right, correct the path, ${ADVICE}.`
  );
}

/** For CSV whose one line is not its header. A line that has only some of the mapped positions is none either. */
export function unexpectedCsv(tables: TableFiller[]): string | undefined {
  const fits = ({ rows, columns, hasFoundColumn }: TableFiller) =>
    rows.count > 0 ||
    (hasFoundColumn && columns.every(({ isFound, path }) => isFound || !/^\d+$/.test(path)));
  const table = tables.some(fits) ? undefined : tables.find(isRequired);
  return (
    table &&
    `The reply has no rows, and its only line is not a header with the columns of the table ${table.name} (${pathsOf(table)}). If the reply is right, correct their paths, ${ADVICE}.`
  );
}

/** For a value that is not as its column's `format` or `decimal` says. */
export function misfitValue(tables: TableFiller[], isCsv: boolean): string | undefined {
  for (const { name: table, columns, rows } of tables) {
    for (const { name, mapping, misfit } of columns) {
      if (!misfit) continue;
      const { format, decimal = '', type } = mapping;
      const rule = format
        ? `a ${type} with format: ${format.written}`
        : `a number with decimal: '${decimal}'`;
      return [
        `The reply does not fit: ${table}[${misfit.row}].${name} is not ${rule}.`,
        ...(/[1-9]/.test(misfit.text) ? [] : [NULLS_ADVICE]),
        ...(isCsv && misfit.row === rows.count - 1 ? [FOOTER_ADVICE] : []),
      ].join(' ');
    }
  }
  return undefined;
}

/** An empty list shows no columns, so it lacks none. A header does show them, and an empty reply has nothing. */
export function lackingColumn(tables: TableFiller[], showsColumns: boolean): string | undefined {
  for (const table of tables) {
    const isThere = (showsColumns || table.rows.count > 0) && (isRequired(table) || table.hasFoundColumn);
    const column = isThere && table.columns.find(({ mapping, isFound }) => mapping.required && !isFound);
    if (column)
      return `The reply has no ${column.path}, and the column ${table.name}.${column.name} is required.`;
  }
  return undefined;
}

/** For a document that reports a failure beside its list, which may then be empty or only a part. */
export function unmappedFailure(top: ReplyNode, tables: TableFiller[]): string[] {
  const content = contentOf(top);
  const name = failureNameIn(content);
  if (!name) return [];
  const isMapped = tables.some(({ mapping, columns }) =>
    [mapping.rows, ...columns.map(({ path }) => path)].some((path) =>
      new ReplyPath(path).steps.includes(name),
    ),
  );
  // Where the content is itself a table's row, a status of failed is that record's own.
  const isRecord = tables.every(
    ({ mapping }) => new ReplyPath(mapping.rows).steps.length <= (content === top ? 0 : 1),
  );
  const isExplained = tables.some(({ missingRows }) => missingRows?.evidence);
  if (isMapped || isExplained || (isRecord && /^(status|result)$/i.test(name))) return [];
  return [`The reply reports a failure in ${name}, which no table maps, so its rows may be incomplete.`];
}

/** What the mapping names and the reply lacks, for the run's log. */
export function warningsOf(table: TableFiller): string[] {
  const { name, mapping, rows, columns, missingRows } = table;
  if (mapping.optional && !table.hasFoundColumn) return [];
  if (missingRows) {
    const instead = missingRows.evidence
      ? ` It ${missingRows.evidence}.`
      : missingRows.names.length > 0
        ? ` Where the path ends, it has ${listed(missingRows.names)}.`
        : '';
    return [
      `The reply has nothing at ${mapping.rows}, so the table ${name} is empty.${instead} Correct the path, ${ADVICE}.`,
    ];
  }
  if (rows.count === 0) return [];
  return columns.flatMap((column) => {
    const place = `${name}.${column.name}`;
    if (!column.isFound) return `No row of the reply has ${column.path}, so ${place} is NULL in them all.`;
    return column.decimalSigns?.areMixed
      ? `${place} has numbers with a comma and with a point, and both are read as the decimal sign. If one parts thousands, give the column decimal: ',' or decimal: '.'.`
      : [];
  });
}

/** For a page with nothing where its list would be, which must not pass for the last one. */
export function missingList([list]: TableFiller[], isEmpty: boolean): string | undefined {
  if (!list || !isRequired(list)) return undefined;
  const cause = isEmpty
    ? `is empty, so it has no list for the table ${list.name}`
    : `has no list at ${list.mapping.rows}, where the table ${list.name} has its rows`;
  return `The reply ${cause}. If the service leaves an empty list out, give the table optional: true.`;
}
