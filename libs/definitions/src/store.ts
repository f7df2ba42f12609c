import type { DataSource, EntityManager } from 'typeorm';
import type { Draft } from './draft.js';
import { DefinitionChange, Installation, StoredDefinition } from './entities.js';
import type { DefinitionKind } from './kind.js';
import { type Change, planChanges, type Stored } from './plan.js';
import { masked } from './secrets/sealing.js';
import type { Vault } from './secrets/vault.js';

export interface ApplyOptions {
  /** For the history. */
  changedBy: string;
  dryRun?: boolean;
  /** Which of the stored definitions that have no draft are to go. */
  removes?: (stored: Stored) => boolean;
  /** Sees the stored definitions once no other writer can change them, and throws to stop. */
  inspect?: (stored: Stored[]) => void;
}

/** The definitions in the database, and their history. */
export class DefinitionStore {
  constructor(
    readonly kinds: readonly DefinitionKind[],
    private readonly dataSource: DataSource,
    private readonly vault: Vault,
  ) {}

  /** Goes up with every change to any definition. */
  async revision(manager = this.dataSource.manager): Promise<number> {
    return (await manager.findOneByOrFail(Installation, Installation.ROW)).revision;
  }

  /** In the order of the kinds, then by name. */
  async list(manager = this.dataSource.manager): Promise<Stored[]> {
    const rows = (await manager.find(StoredDefinition)).sort((a, b) => a.name.localeCompare(b.name, 'en'));
    return this.kinds.flatMap((kind) =>
      rows
        .filter(({ section }) => section === kind.section)
        .map(({ name, body, revision }) => ({ kind, name, revision, body: JSON.parse(body) as unknown })),
    );
  }

  async listMasked(): Promise<Stored[]> {
    return (await this.list()).map((stored) => ({ ...stored, body: masked(stored.kind, stored.body) }));
  }

  /** Stores all of the drafts or, with a `DefinitionError`, none. */
  apply(
    drafts: Draft[],
    { changedBy, dryRun, removes = () => false, inspect }: ApplyOptions,
  ): Promise<Change[]> {
    return this.dataSource.transaction(async (manager) => {
      // Taking the row first makes writers queue, so that each plans from what the last one stored.
      await manager.increment(Installation, Installation.ROW, 'revision', 0);
      const stored = await this.list(manager);
      inspect?.(stored);
      const changes = planChanges(stored, drafts, removes, this.vault);
      if (dryRun || changes.length === 0) return changes;

      const revision = (await this.revision(manager)) + 1;
      await manager.update(Installation, Installation.ROW, { revision });
      for (const change of changes) await write(manager, change, revision, changedBy);
      return changes;
    });
  }
}

async function write(
  manager: EntityManager,
  change: Change,
  revision: number,
  changedBy: string,
): Promise<void> {
  const key = { section: change.kind.section, name: change.name };
  const body = change.action === 'remove' ? null : JSON.stringify(change.body);
  const setting = typeof change.body === 'string' ? change.body : null;
  if (body === null) await manager.delete(StoredDefinition, key);
  else if (change.action === 'add')
    await manager.insert(StoredDefinition, { ...key, body, setting, revision });
  else await manager.update(StoredDefinition, key, { body, setting, revision });
  await manager.insert(DefinitionChange, { ...key, body, revision, changedBy });
}
