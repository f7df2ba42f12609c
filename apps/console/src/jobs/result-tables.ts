export interface ResultTable {
  title: string;
  columns: string[];
  rows: unknown[][];
  /** It is one object or one value, and reads better as names with their values. */
  isSingle: boolean;
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** JavaScript lists keys such as `2030` first, wherever they stood. In a report they follow the names of the rows. */
function columnsOf(rows: Record<string, unknown>[]): string[] {
  const names = new Set<string>();
  for (const row of rows) for (const name of Object.keys(row)) names.add(name);
  return [...names].sort((one, other) => Number(/^\d+$/.test(one)) - Number(/^\d+$/.test(other)));
}

function tableOf(title: string, value: unknown): ResultTable {
  const items: unknown[] = Array.isArray(value) ? value : [value];
  const objects = items.every(isObject) ? items : items.map((item) => ({ Value: item }));
  const columns = columnsOf(objects);
  const rows = objects.map((row: Record<string, unknown>) =>
    columns.map((name) => (Object.hasOwn(row, name) ? row[name] : null)),
  );
  return { title, columns, rows, isSingle: !Array.isArray(value) };
}

/** A run's result, in any of a routine's shapes or as a procedure's own document. A list of rows in an object is a table too. */
export function tablesOf(result: unknown): ResultTable[] {
  if (result === null) return [];
  if (!isObject(result)) return [tableOf('Result', result)];
  const { resultSets, output, returnValue } = result;
  const hasSets = Array.isArray(resultSets) && isObject(output);
  const members = Object.entries(
    hasSets ? { ...output, ...(Boolean(returnValue) && { returnValue }) } : result,
  );
  const isRows = ([, value]: [string, unknown]) =>
    Array.isArray(value) && value.length > 0 && value.every(isObject);
  const values = members.filter((member) => !isRows(member));
  const sets = hasSets ? (resultSets as unknown[]) : [];
  return [
    ...sets.map((set, at) => tableOf(sets.length > 1 ? `Result ${at + 1}` : 'Result', set)),
    ...(values.length > 0
      ? [tableOf(sets.length > 0 ? 'Output' : 'Result', Object.fromEntries(values))]
      : []),
    ...members.filter(isRows).map(([name, rows]) => tableOf(name, rows)),
  ];
}
