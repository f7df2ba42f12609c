import { type CallResult, ContractError, type Naming, type ResultSet, rowsToJson } from '#procedures';
import { joined, listed, type Chunks } from '../http/chunks.js';
import { asObjects, written } from './row-writer.js';

const documentIn = (set: ResultSet) => (set.rows[0]?.[0] as string | null | undefined) ?? undefined;
const asArray = (set: ResultSet, naming: Naming) =>
  set.isJsonDocument ? (documentIn(set) ?? '[]') : written(set, asObjects(naming));

/** `response: rows` */
export function rowsAsJson({ output }: CallResult, sets: ResultSet[], naming: Naming): Chunks {
  if (!output && sets.length <= 1) return sets[0] ? asArray(sets[0], naming) : '[]';
  const outputJson = (output && rowsToJson(output, naming)[0]) ?? '{}';
  return joined(
    '{"resultSets":[',
    listed(sets.map((set) => asArray(set, naming))),
    `],"output":${outputJson}}`,
  );
}

/** `response: row`. `OUTPUT` values join the row, or are the row if there is no set. Undefined for no row. */
export function rowAsJson(
  { procedure, output }: CallResult,
  sets: ResultSet[],
  naming: Naming,
): string | undefined {
  const broken = (rule: string) => new ContractError(procedure, 'result', `${rule} for response: row`);
  const [set, second] = sets;
  if (second) throw broken('may be returned only once');
  if (!set) return output && rowsToJson(output, naming)[0];
  if (set.isJsonDocument) return documentIn(set);
  if (set.rows.length > 1) throw broken(`has ${set.rows.length} rows, but may have only one`);
  if (!output) return rowsToJson(set, naming)[0];
  return rowsToJson(
    {
      columns: [...set.columns, ...output.columns],
      rows: set.rows.map((row) => [...row, ...(output.rows[0] ?? [])]),
    },
    naming,
  )[0];
}
