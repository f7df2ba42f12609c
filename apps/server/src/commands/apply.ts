import { hostname, userInfo } from 'node:os';
import type { INestApplicationContext } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { type Config, UserError } from '#config';
import {
  type Change,
  checkDefinitions,
  DefinitionError,
  type DefinitionsFile,
  DefinitionStore,
  formatPath,
  readDefinitionsFile,
} from '#definitions';
import { existingRights } from '#domain';
import { Catalog } from '#procedures';
import { rootModule, withApplication } from '../application.js';
import { DEFINITION_KINDS } from '../definition-kinds.js';
import { readConfig, withDatabase } from '../lifetime.js';

export interface ApplyOptions {
  dryRun?: boolean;
  prune?: boolean;
}

const SIGNS = { add: '+', change: '~', remove: '-' };

const describeChange = ({ action, kind, name, differences }: Change) =>
  `${SIGNS[action]} ${kind.section}.${name}${differences.length > 0 ? ` (${differences.join(', ')})` : ''}`;

function whoAmI(): string {
  try {
    return `${userInfo().username}@${hostname()} (procgate apply)`;
  } catch {
    // A container's user may have no name.
    return `${hostname()} (procgate apply)`;
  }
}

export const readDefinitions = (file: string, config: Config): DefinitionsFile =>
  readDefinitionsFile(file, DEFINITION_KINDS, config);

/** Returns what changed, in words. */
export async function storeDefinitions(
  application: INestApplicationContext,
  { drafts, locate }: DefinitionsFile,
  { dryRun, prune = false }: ApplyOptions = {},
): Promise<{ changes: string[]; warnings: string[] }> {
  const store = application.get(DefinitionStore);
  const changes = await store
    .apply(drafts, { changedBy: whoAmI(), dryRun, removes: () => prune })
    .catch((error: unknown) => {
      throw error instanceof DefinitionError ? new DefinitionError(error.problems, locate) : error;
    });
  // Only warnings: definitions may be deployed ahead of their procedures.
  const outcome = (await store.snapshot()).with(changes);
  const rights = await existingRights(application.get(DataSource));
  const findings = await checkDefinitions(outcome, application.get(Catalog), rights, drafts);
  return {
    changes: changes.map(describeChange),
    warnings: findings.map(({ path, message }) => `${locate(path)}: ${formatPath(path)}: ${message}`),
  };
}

export async function apply(file: string, options: ApplyOptions): Promise<void> {
  const config = readConfig();
  const definitions = readDefinitions(file, config);
  // An empty file is more often a failed export or template than a wish.
  if (options.prune && definitions.drafts.length === 0) {
    throw new UserError(`${file} has no definitions, so --prune would remove them all. Nothing was changed.`);
  }
  const { changes, warnings } = await withDatabase(config, (context) =>
    withApplication(rootModule(context, [], { storesNothing: options.dryRun }), (application) =>
      storeDefinitions(application, definitions, options),
    ),
  );
  for (const warning of warnings) console.error(`Warning: ${warning}`);
  const count = `${changes.length} change${changes.length === 1 ? '' : 's'}`;
  const outcome =
    changes.length === 0
      ? 'No changes.'
      : options.dryRun
        ? `Dry run: ${count} not stored.`
        : `Stored ${count}.`;
  console.log([...changes, outcome].join('\n'));
}
