import { type DataSource, type EntityManager, type FindOptionsWhere, In, Not } from 'typeorm';
import { DefinitionSet } from '../checking/definition-set.js';
import type { DefinitionDraft } from '../kinds/draft.js';
import { DefinitionChange, Installation, DefinitionRow } from '../entities/definition-rows.js';
import { type DefinitionKind, urlSafeName } from '../kinds/kind.js';
import {
  type PlannedChange,
  type DefinitionVersion,
  idOf,
  planChanges,
  type StoredDefinition,
} from './plan.js';
import { maskSecrets } from '../secrets/sealing.js';
import type { Vault } from '../secrets/vault.js';

interface ApplyOptions {
  /** For the history. */
  changedBy: string;
  dryRun?: boolean;
  /** Which of the stored definitions that have no draft are to go. */
  removes?: (stored: DefinitionVersion) => boolean;
  /** Sees the stored definitions once no other writer can change them, and throws to stop. */
  inspect?: (stored: DefinitionVersion[]) => void;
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
  async list(
    where: FindOptionsWhere<DefinitionRow> = {},
    manager = this.dataSource.manager,
  ): Promise<StoredDefinition[]> {
    return this.byKind(await manager.findBy(DefinitionRow, where)).map(
      ([kind, { name, revision, body }]) => ({
        kind,
        name,
        revision,
        body: JSON.parse(body) as unknown,
      }),
    );
  }

  /** All that is stored, as one set. */
  async snapshot(): Promise<DefinitionSet> {
    return new DefinitionSet(await this.list(), await this.unknownBodies());
  }

  /** The bodies in sections that a later version added. */
  async unknownBodies(): Promise<unknown[]> {
    const section = Not(In(this.kinds.map((kind) => kind.section)));
    const rows = await this.dataSource.manager.findBy(DefinitionRow, { section });
    return rows.map(({ body }) => JSON.parse(body) as unknown);
  }

  /** As `list`, without reading any body. */
  async versions(manager = this.dataSource.manager): Promise<DefinitionVersion[]> {
    const rows = await manager.find(DefinitionRow, {
      select: { section: true, name: true, revision: true },
    });
    return this.byKind(rows).map(([kind, { name, revision }]) => ({ kind, name, revision }));
  }

  async find(
    { section, name: rule = urlSafeName }: DefinitionKind,
    name: string,
  ): Promise<StoredDefinition | undefined> {
    // SQL might refuse any other name, or take it for one without its trailing spaces.
    return rule.safeParse(name).success ? (await this.list({ section, name }))[0] : undefined;
  }

  async listMasked(): Promise<StoredDefinition[]> {
    return (await this.list()).map((stored) => ({ ...stored, body: maskSecrets(stored.kind, stored.body) }));
  }

  /** Stores all of the drafts or, with a `DefinitionError`, none. */
  apply(
    drafts: DefinitionDraft[],
    { changedBy, dryRun, removes = () => false, inspect }: ApplyOptions,
  ): Promise<PlannedChange[]> {
    return this.dataSource.transaction(async (manager) => {
      // Taking the row first makes writers queue, so that each plans from what the last one stored.
      await manager.increment(Installation, Installation.ROW, 'revision', 0);
      const versions = await this.versions(manager);
      inspect?.(versions);

      const drafted = new Set(drafts.map(idOf));
      const others = versions.filter((heading) => !drafted.has(idOf(heading)));
      const proposal = {
        drafts,
        kept: others.filter((other) => !removes(other)),
        removed: others.filter(removes),
      };
      // Saving one definition concerns no other's body, unless something goes that others may refer to.
      const [only] = drafts.length === 1 && proposal.removed.length === 0 ? drafts : [];
      const stored = await this.list(only && { section: only.kind.section, name: only.name }, manager);
      const changes = planChanges(proposal, stored, this.vault);
      if (dryRun || changes.length === 0) return changes;

      const revision = (await this.revision(manager)) + 1;
      await manager.update(Installation, Installation.ROW, { revision });
      for (const change of changes) await write(manager, change, revision, changedBy);
      return changes;
    });
  }

  private byKind(rows: DefinitionRow[]): [DefinitionKind, DefinitionRow][] {
    const byName = rows.toSorted((a, b) => a.name.localeCompare(b.name, 'en'));
    return this.kinds.flatMap((kind) =>
      byName
        .filter(({ section }) => section === kind.section)
        .map((row): [DefinitionKind, DefinitionRow] => [kind, row]),
    );
  }
}

async function write(
  manager: EntityManager,
  change: PlannedChange,
  revision: number,
  changedBy: string,
): Promise<void> {
  const key = { section: change.kind.section, name: change.name };
  const body = change.action === 'remove' ? null : JSON.stringify(change.body);
  const setting = typeof change.body === 'string' ? change.body : null;
  if (body === null) await manager.delete(DefinitionRow, key);
  else if (change.action === 'add') await manager.insert(DefinitionRow, { ...key, body, setting, revision });
  else await manager.update(DefinitionRow, key, { body, setting, revision });
  await manager.insert(DefinitionChange, { ...key, body, revision, changedBy });
  await change.kind.afterChange?.(change, manager);
}
