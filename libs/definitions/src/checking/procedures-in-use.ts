import { type Catalog, type DatabaseLogin, noneIfMissing, type Procedure } from '#procedures';
import type { DefinitionSet } from './definition-set.js';
import { privateProceduresOf } from './private-procedures.js';

/** The live procedures that the definitions have each login run. */
export async function proceduresInUse(
  set: DefinitionSet,
  catalog: Catalog,
): Promise<Record<DatabaseLogin, Procedure[]>> {
  const inUse: Record<DatabaseLogin, Procedure[]> = { main: [], publish: [] };
  for (const { kind, definition } of set.entries) {
    if (definition === undefined) continue;
    const published = await kind.publishedProcedures?.(definition, set.checkContext(catalog));
    const names = [...new Set(published ?? privateProceduresOf(kind, definition))];
    const overloads = await catalog.prefetch(names);
    for (const name of names)
      inUse[published ? 'publish' : 'main'].push(...(await overloads(name).catch(noneIfMissing)));
  }
  return inUse;
}
