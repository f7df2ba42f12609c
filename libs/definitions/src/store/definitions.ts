import { MoreThanOrEqual } from 'typeorm';
import { BackgroundTask, log } from '#runtime';
import type { DefinitionKind } from '../kinds/kind.js';
import { type DefinitionVersion, idOf } from './plan.js';
import { possiblePrivateProcedures, privateProceduresOf } from '../checking/private-procedures.js';
import { unseal } from '../secrets/sealing.js';
import type { Vault } from '../secrets/vault.js';
import type { DefinitionStore } from './store.js';

const WATCH_INTERVAL_MS = 500;
const NONE = new Map<string, never>();

interface Section {
  definitions: Map<string, unknown>;
  revisions: Map<string, number>;
  /** The stored bodies that this instance cannot read, by name. */
  unreadable: Map<string, unknown>;
}

/** The definitions in force, in memory. One that has not changed stays the same object. */
export class Definitions {
  private readonly sections = new Map<DefinitionKind, Section>();
  private readonly listeners: { kind: DefinitionKind; notify(): void }[] = [];
  /** Grows with every change. */
  revision = -1;
  private knownPrivate: string[] | undefined;
  private unknownBodies: unknown[] = [];
  private loading: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly store: DefinitionStore,
    private readonly vault: Vault,
  ) {}

  static async load(store: DefinitionStore, vault: Vault): Promise<Definitions> {
    const definitions = new Definitions(store, vault);
    await definitions.refresh();
    return definitions;
  }

  all<Definition>(kind: DefinitionKind<Definition>): ReadonlyMap<string, Definition> {
    return (this.sections.get(kind)?.definitions ?? NONE) as Map<string, Definition>;
  }

  get<Definition>(kind: DefinitionKind<Definition>, name: string): Definition | undefined {
    return this.all(kind).get(name);
  }

  /** The names of those that are stored but left out of `all`. They have not been removed. */
  unreadable(kind: DefinitionKind): ReadonlySet<string> {
    return new Set(this.sections.get(kind)?.unreadable.keys());
  }

  /** The procedures that are, or may be, used for sign-in, jobs or errors. The same list until a definition changes. */
  privateProcedures(): string[] {
    return (this.knownPrivate ??= [
      ...[...this.sections].flatMap(([kind, { definitions, unreadable }]) => [
        ...[...definitions.values()].flatMap((definition) => privateProceduresOf(kind, definition)),
        ...[...unreadable.values()].flatMap((body) => possiblePrivateProcedures(kind, body)),
      ]),
      ...this.unknownBodies.flatMap((body) => possiblePrivateProcedures(undefined, body)),
    ]);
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
  @BackgroundTask('Watching for changed definitions', WATCH_INTERVAL_MS)
  refresh(): Promise<void> {
    const loaded = this.loading.then(() => this.loadIfChanged());
    this.loading = loaded.catch(() => undefined);
    return loaded;
  }

  /** Reads only the bodies that are new. */
  private async loadIfChanged(): Promise<void> {
    const revision = await this.store.revision();
    if (revision === this.revision) return;
    const headings = await this.store.versions();
    const oldestNew = headings
      .filter((heading) => !this.isLoaded(heading))
      .reduce((oldest, heading) => Math.min(oldest, heading.revision), Infinity);
    const rows =
      oldestNew === Infinity ? [] : await this.store.list({ revision: MoreThanOrEqual(oldestNew) });
    const unknownBodies = await this.store.unknownBodies();
    // A change between the reads would leave a mix of before and after.
    if ((await this.store.revision()) !== revision) return this.loadIfChanged();

    const bodies = new Map(rows.map((row) => [idOf(row), row.body]));
    const changed = this.store.kinds.filter((kind) =>
      this.update(
        kind,
        headings.filter((heading) => heading.kind === kind),
        bodies,
      ),
    );
    this.revision = revision;
    this.unknownBodies = unknownBodies;
    this.knownPrivate = undefined;
    for (const listener of this.listeners) if (changed.includes(listener.kind)) listener.notify();
  }

  private isLoaded({ kind, name, revision }: DefinitionVersion): boolean {
    return this.sections.get(kind)?.revisions.get(name) === revision;
  }

  private update(kind: DefinitionKind, headings: DefinitionVersion[], bodies: Map<string, unknown>): boolean {
    const before = this.sections.get(kind);
    if (before?.revisions.size === headings.length && headings.every((one) => this.isLoaded(one)))
      return false;

    const definitions = new Map<string, unknown>();
    const unreadable = new Map<string, unknown>();
    for (const heading of headings) {
      const { name } = heading;
      const isLoaded = this.isLoaded(heading);
      const body = isLoaded ? before?.unreadable.get(name) : bodies.get(idOf(heading));
      const definition = isLoaded ? before?.definitions.get(name) : this.read(heading, body);
      if (definition === undefined) unreadable.set(name, body);
      else definitions.set(name, definition);
    }
    this.sections.set(kind, {
      definitions,
      unreadable,
      revisions: new Map(headings.map(({ name, revision }) => [name, revision])),
    });
    return true;
  }

  private read({ kind, name }: DefinitionVersion, body: unknown): unknown {
    try {
      return unseal(kind, body, this.vault);
    } catch (error) {
      // During an upgrade, a newer instance may have stored what this one cannot read.
      log.error({ err: error }, `${kind.section}.${name} cannot be read, and is left out`);
      return undefined;
    }
  }
}
