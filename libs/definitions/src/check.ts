import { type Catalog, MissingProcedureError } from '#procedures';
import type { Draft } from './draft.js';
import type { ProcedureUse } from './kind.js';
import type { Problem } from './problems.js';

async function mismatchesOf(use: ProcedureUse, catalog: Catalog): Promise<string[]> {
  try {
    const procedure = await catalog.describe(use.procedure);
    return [
      ...procedure.caveats.map((caveat) => `${procedure.name}: ${caveat}.`),
      ...(use.mismatches?.(procedure) ?? []),
    ];
  } catch (error) {
    if (error instanceof MissingProcedureError) return [error.message];
    throw error;
  }
}

/** Holds definitions against the live procedures. Each message is a whole sentence. */
export async function findMismatches(definitions: Draft[], catalog: Catalog): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const { kind, name, body } of definitions) {
    for (const use of kind.procedures?.(kind.schema.parse(body)) ?? []) {
      const path = [kind.section, name, ...use.path];
      problems.push(...(await mismatchesOf(use, catalog)).map((message) => ({ path, message })));
    }
  }
  return problems;
}
