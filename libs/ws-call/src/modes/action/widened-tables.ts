import type { Call } from '#procedures';
import type { TableMappings } from '../../definitions/methods.js';

type Tables = NonNullable<Call['tables']>;

/** Each table with the columns that other methods give a table of its name, as NULL. Undefined if there are none. */
export function widened(tables: Tables, ofAllMethods: TableMappings[]): Tables | undefined {
  const mappings = ofAllMethods.flatMap((mapped) => Object.entries(mapped));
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
