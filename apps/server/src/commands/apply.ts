import { hostname, userInfo } from 'node:os';
import { DataSource } from 'typeorm';
import { AccessModule, AccessService } from '#admin';
import { type Config, UserError } from '#config';
import {
  type PlannedChange,
  checkDefinitions,
  DefinitionError,
  type DefinitionsFile,
  DefinitionStore,
  formatPath,
  readDefinitionsFile,
} from '#definitions';
import { existingRights } from '#domain';
import { Catalog } from '#procedures';
import { type AppContext, rootModule, withApplication } from '../application.js';
import { DEFINITION_KINDS } from '../definition-kinds.js';
import { readConfig, withDatabase } from '../command-context.js';

export interface ApplyOptions {
  dryRun?: boolean;
  prune?: boolean;
}

const SIGNS = { add: '+', change: '~', remove: '-' };

const describeChange = ({ action, kind, name, differences }: PlannedChange) =>
  `${SIGNS[action]} ${kind.section}.${name}${differences.length > 0 ? ` (${differences.join(', ')})` : ''}`;

function authorOfChanges(): string {
  try {
    return `${userInfo().username}@${hostname()} (procgate apply)`;
  } catch {
    // A container's user may have no name.
    return `${hostname()} (procgate apply)`;
  }
}

export const readDefinitions = (file: string, config: Config): DefinitionsFile =>
  readDefinitionsFile(file, DEFINITION_KINDS, config);

/**
 * Returns what changed, in words. It works in an application of its own, so that no worker or schedule acts on the
 * definitions that are about to go, and no procedure is remembered as it was.
 */
export function storeDefinitions(
  context: AppContext,
  { drafts, locate }: DefinitionsFile,
  { dryRun, prune = false }: ApplyOptions = {},
): Promise<{ changes: string[]; widens: string[]; warnings: string[] }> {
  return withApplication(
    rootModule(context, [AccessModule], { storesNothing: dryRun }),
    async (application) => {
      const store = application.get(DefinitionStore);
      const run = (isDry: boolean) =>
        store
          .apply(drafts, { changedBy: authorOfChanges(), dryRun: isDry, removes: () => prune })
          .catch((error: unknown) => {
            throw error instanceof DefinitionError ? new DefinitionError(error.problems, locate) : error;
          });
      const planned = await run(true);
      const widens = await application.get(AccessService).widening({ changes: planned, drafts });
      const changes = dryRun || planned.length === 0 ? planned : await run(false);

      // Only warnings: definitions may be deployed ahead of their procedures.
      const outcome = (await store.snapshot()).with(changes);
      const rights = await existingRights(application.get(DataSource));
      const findings = await checkDefinitions(outcome, application.get(Catalog), rights, drafts);
      return {
        changes: changes.map(describeChange),
        widens,
        warnings: findings.map(({ path, message }) => `${locate(path)}: ${formatPath(path)}: ${message}`),
      };
    },
  );
}

export async function apply(file: string, options: ApplyOptions): Promise<void> {
  const config = readConfig();
  const definitions = readDefinitions(file, config);
  // An empty file is more often a failed export or template than a wish.
  if (options.prune && definitions.drafts.length === 0) {
    throw new UserError(`${file} has no definitions, so --prune would remove them all. Nothing was changed.`);
  }
  const { changes, widens, warnings } = await withDatabase(config, (context) =>
    storeDefinitions(context, definitions, options),
  );
  for (const warning of warnings) console.error(`Warning: ${warning}`);
  const count = `${changes.length} change${changes.length === 1 ? '' : 's'}`;
  const outcome =
    changes.length === 0
      ? 'No changes.'
      : options.dryRun
        ? `Dry run: ${count} not stored.`
        : `Stored ${count}.`;
  console.log([...changes, ...widens, outcome].join('\n'));
}
