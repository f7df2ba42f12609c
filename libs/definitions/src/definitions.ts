import { log, repeat, type Repeater } from '#config';
import type { DefinitionKind } from './kind.js';
import type { Stored } from './plan.js';
import { unseal } from './secrets/sealing.js';
import type { Vault } from './secrets/vault.js';
import type { DefinitionStore } from './store.js';

const WATCH_INTERVAL_MS = 500;
const NONE = new Map<string, never>();

interface Section {
  definitions: Map<string, unknown>;
  revisions: Map<string, number>;
}

/** The definitions in force, in memory. One that has not changed stays the same object. */
export class Definitions {
  private readonly sections = new Map<DefinitionKind, Section>();
  private readonly listeners: { kind: DefinitionKind; notify(): void }[] = [];
  private revision = -1;
  private loading: Promise<unknown> = Promise.resolve();
  private watcher: Repeater | undefined;

  private constructor(
    private readonly store: DefinitionStore,
    private readonly vault: Vault,
  ) {}

  static async load(store: DefinitionStore, vault: Vault): Promise<Definitions> {
    const definitions = new Definitions(store, vault);
    await definitions.refresh();
    definitions.watcher = repeat('Watching for changed definitions', WATCH_INTERVAL_MS, () =>
      definitions.refresh(),
    );
    return definitions;
  }

  all<Definition>(kind: DefinitionKind<Definition>): ReadonlyMap<string, Definition> {
    return (this.sections.get(kind)?.definitions ?? NONE) as Map<string, Definition>;
  }

  get<Definition>(kind: DefinitionKind<Definition>, name: string): Definition | undefined {
    return this.all(kind).get(name);
  }

  /** Calls the listener now, and whenever a definition of the kind is added, changed or removed. */
  watch<Definition>(
    kind: DefinitionKind<Definition>,
    listener: (all: ReadonlyMap<string, Definition>) => void,
  ): void {
    this.listeners.push({ kind, notify: () => listener(this.all(kind)) });
    listener(this.all(kind));
  }

  /** Catches up now rather than within the next half second. */
  refresh(): Promise<void> {
    const loaded = this.loading.then(() => this.loadIfChanged());
    this.loading = loaded.catch(() => undefined);
    return loaded;
  }

  async beforeApplicationShutdown(): Promise<void> {
    await this.watcher?.stop();
  }

  private async loadIfChanged(): Promise<void> {
    const revision = await this.store.revision();
    if (revision === this.revision) return;
    const stored = await this.store.list();
    const changed = this.store.kinds.filter((kind) =>
      this.update(
        kind,
        stored.filter((row) => row.kind === kind),
      ),
    );
    this.revision = revision;
    for (const listener of this.listeners) if (changed.includes(listener.kind)) listener.notify();
  }

  private update(kind: DefinitionKind, rows: Stored[]): boolean {
    const before = this.sections.get(kind);
    const isKnown = (row: Stored) => before?.revisions.get(row.name) === row.revision;
    if (before?.revisions.size === rows.length && rows.every(isKnown)) return false;

    const definitions = new Map<string, unknown>();
    for (const row of rows) {
      try {
        const known = isKnown(row) ? before?.definitions.get(row.name) : undefined;
        definitions.set(row.name, known ?? unseal(kind, row.body, this.vault));
      } catch (error) {
        // During an upgrade, a newer instance may have stored what this one cannot read.
        log.error({ err: error }, `${kind.section}.${row.name} cannot be read, and is left out`);
      }
    }
    this.sections.set(kind, { definitions, revisions: new Map(rows.map((row) => [row.name, row.revision])) });
    return true;
  }
}
