import { type Catalog, MissingProcedureError } from '#procedures';
import { type DefinitionDraft, idOf } from '../kinds/draft.js';
import type { CheckContext, DefinitionKind, Finding, ProcedureUse, RightUse } from '../kinds/kind.js';
import type { DefinitionSet } from './definition-set.js';

/** The roles, and the functions, that exist. `isUnused` while there is none but the built-in ones. */
type ExistingRights = Record<RightUse['right'], { names: string[]; isUnused: boolean }>;

const UNREADABLE = 'This version of Procgate cannot read it, and leaves it out. Upgrade, or apply it anew.';

async function checkProcedure(use: ProcedureUse, catalog: Catalog): Promise<Finding[]> {
  const as = (isWarning: boolean) => (message: string) => ({ path: use.path, message, isWarning });
  try {
    const procedure = await catalog.describe(use.procedure);
    return [
      ...procedure.caveats.map((caveat) => `${procedure.name}: ${caveat}.`).map(as(false)),
      ...(use.mismatches?.(procedure) ?? []).map(as(false)),
      ...(use.warnings?.(procedure) ?? []).map(as(true)),
    ];
  } catch (error) {
    if (error instanceof MissingProcedureError) return [as(false)(error.message)];
    throw error;
  }
}

/** Names ignore case. In a new installation the first sign-in may create them, so there a missing one is only a warning. */
const missingRights = (uses: RightUse[], existing: ExistingRights): Finding[] =>
  uses
    .filter(
      ({ right, name }) => !existing[right].names.some((one) => one.toLowerCase() === name.toLowerCase()),
    )
    .map(({ path, right, name }) => ({
      path,
      message: `There is no ${right} named ${name}, so it lets nobody in. Create it, or correct the name.`,
      isWarning: existing[right].isUnused,
    }));

async function checkDefinition(
  kind: DefinitionKind,
  definition: unknown,
  context: CheckContext,
  rights: ExistingRights,
): Promise<Finding[]> {
  if (definition === undefined) return [{ path: [], message: UNREADABLE, isWarning: false }];
  const findings = missingRights(kind.rights?.(definition) ?? [], rights);
  for (const use of kind.procedures?.(definition) ?? [])
    findings.push(...(await checkProcedure(use, context.catalog)));
  return [...findings, ...((await kind.examine?.(definition, context)) ?? [])];
}

/** Checks a set's definitions, or `only` some of them, against the live routines, roles and functions. */
export async function checkDefinitions(
  set: DefinitionSet,
  catalog: Catalog,
  rights: ExistingRights,
  only?: DefinitionDraft[],
): Promise<Finding[]> {
  await catalog.forgetIfChanged();
  const context = set.checkContext(catalog);
  const wanted = only && new Set(only.map(idOf));
  const findings: Finding[] = [];
  for (const { kind, name, definition } of set.entries.filter((entry) => wanted?.has(idOf(entry)) ?? true)) {
    for (const finding of await checkDefinition(kind, definition, context, rights))
      findings.push({ ...finding, path: [kind.section, name, ...finding.path] });
  }
  return findings;
}
