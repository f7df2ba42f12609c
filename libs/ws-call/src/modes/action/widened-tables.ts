import type { Call } from '#procedures';
import type { Method } from '../../definitions/methods.js';

type Tables = NonNullable<Call['tables']>;

/** Each table with the columns that other methods give a table of its name, as NULL. Undefined if there are none. */
export function widenTables(tables: Tables, methods: Record<string, Method>): Tables | undefined {
  const mappings = Object.values(methods).flatMap((method) => Object.entries(method.tables ?? {}));
  const wider = tables.map((input) => {
    const { name, columns } = input.table;
    const seen = new Set(columns.map((column) => column.name.toLowerCase()));
    const added = mappings
      .filter(([other]) => other.toLowerCase() === name.toLowerCase())
      .flatMap(([, mapping]) => Object.entries(mapping.columns))
      .filter(([column]) => seen.size < seen.add(column.toLowerCase()).size)
      .map(([column, { type }]) => ({ name: column, kind: type }));
    return added.length === 0 ? input : { ...input, table: { name, columns: [...columns, ...added] } };
  });
  return wider.some((input, at) => input !== tables[at]) ? wider : undefined;
}
