import { hostname, userInfo } from 'node:os';
import { type Config, tryRead, UserError } from '#config';
import { log } from '#runtime';
import {
  DefinitionError,
  type DefinitionFiles,
  DefinitionStore,
  formatPath,
  type PlannedChange,
  readDefinitionFiles,
} from '#definitions';
import { AccessModule, AccessService, DefinitionChecker, DefinitionCheckerModule } from '#admin';
import { type AppContext, rootModule, withApplication } from '../application.js';
import { readConfig, withDatabase } from '../command-context.js';
import { DEFINITION_KINDS } from '../definition-kinds.js';
import { countOf } from '../plural.js';

export interface ApplyOptions {
  dryRun?: boolean;
  prune?: boolean;
  exitCode?: boolean;
}

const WOULD_CHANGE = 2;

const SIGNS = { add: '+', change: '~', remove: '-' };

const describeChange = ({ action, kind, name, differences }: PlannedChange) =>
  `${SIGNS[action]} ${kind.section}.${name}${differences.length > 0 ? ` (${differences.join(', ')})` : ''}`;

function authorOfChanges(): string {
  // A container's user may have no name.
  const user = tryRead(() => `${userInfo().username}@`) ?? '';
  return `${user}${hostname()} (procgate apply)`;
}

export const readDefinitions = (paths: string[], config: Config): DefinitionFiles =>
  readDefinitionFiles(paths, DEFINITION_KINDS, config);

/** What storing the definitions did, in lines to print. */
interface Report {
  changes: string[];
  widens: string[];
  warnings: string[];
}

/**
 * Stores the definitions from an application of its own, so that no worker or schedule acts on the definitions that
 * are about to go, and no procedure's signature is cached as it was.
 */
export function storeDefinitions(
  context: AppContext,
  { drafts, locate }: DefinitionFiles,
  { dryRun, prune = false }: ApplyOptions = {},
): Promise<Report> {
  const module = rootModule(context, [AccessModule, DefinitionCheckerModule], { storesNothing: dryRun });
  return withApplication(module, async (application) => {
    const store = application.get(DefinitionStore);
    const options = { changedBy: authorOfChanges(), removes: () => prune };
    const addLines = (error: unknown) => {
      throw error instanceof DefinitionError ? new DefinitionError(error.problems, locate) : error;
    };
    const previewed = await store.apply(drafts, { ...options, dryRun: true }).catch(addLines);
    const before = await store.snapshot();
    const widens = await application.get(AccessService).widening({ ...previewed, drafts }, before);
    const { changes } =
      dryRun || previewed.changes.length === 0
        ? previewed
        : await store.apply(drafts, { ...options, previewed }).catch(addLines);

    // Only warnings: definitions may be deployed ahead of their procedures.
    const findings = await application.get(DefinitionChecker).check(before.with(changes), drafts);
    return {
      changes: changes.map(describeChange),
      widens,
      warnings: findings.map(({ path, message }) => `${locate(path)}: ${formatPath(path)}: ${message}`),
    };
  });
}

export function logChanges({ changes, widens }: Report): void {
  for (const change of changes) log.info(`Definitions: ${change}`);
  for (const line of widens) log.info(line);
}

export async function apply(paths: string[], options: ApplyOptions): Promise<void> {
  if (options.exitCode && !options.dryRun)
    throw new UserError('--exit-code goes with --dry-run. Nothing was changed.');
  const config = readConfig();
  const definitions = readDefinitions(paths, config);
  // An empty file is more often a failed export or template than a wish.
  const [empty] = definitions.emptyFiles;
  if (options.prune && empty !== undefined) {
    const lost = definitions.drafts.length === 0 ? 'them all' : 'those that it had';
    throw new UserError(`${empty} has no definitions, so --prune would remove ${lost}. Nothing was changed.`);
  }
  const { changes, widens, warnings } = await withDatabase(config, (context) =>
    storeDefinitions(context, definitions, options),
  );
  for (const warning of warnings) console.error(`Warning: ${warning}`);
  const count = countOf(changes.length, 'change');
  const outcome =
    changes.length === 0
      ? 'No changes.'
      : options.dryRun
        ? `Dry run: ${count} not stored.`
        : `Stored ${count}.`;
  console.log([...changes, ...widens, outcome].join('\n'));
  if (options.exitCode && changes.length > 0) process.exitCode = WOULD_CHANGE;
}
