import type { Catalog } from '#procedures';
import type { DefinitionDraft } from '../kinds/draft.js';
import type { CheckContext, DefinitionKind } from '../kinds/kind.js';
import { idOf } from '../store/plan.js';
import { possiblePrivateProcedures, privateProceduresOf } from './private-procedures.js';

interface Entry extends DefinitionDraft {
  /** Undefined if this version cannot read the body. */
  definition: unknown;
}

/** Definitions that stand together, stored or only proposed, with their secrets still sealed. */
export class DefinitionSet {
  readonly entries: Entry[];
  readonly privateProcedures: string[];
  private readonly sections = new Map<DefinitionKind, Map<string, unknown>>();

  /** `unknownBodies` are those of sections that this version lacks. */
  constructor(
    drafts: (DefinitionDraft | Entry)[],
    private readonly unknownBodies: unknown[] = [],
  ) {
    this.entries = drafts.map((draft) =>
      'definition' in draft ? draft : { ...draft, definition: draft.kind.schema.safeParse(draft.body).data },
    );
    for (const { kind, name, definition } of this.entries) {
      const section = this.sections.get(kind) ?? new Map<string, unknown>();
      if (definition !== undefined) this.sections.set(kind, section.set(name, definition));
    }
    this.privateProcedures = [
      ...this.entries.flatMap(({ kind, body, definition }) =>
        definition === undefined
          ? possiblePrivateProcedures(kind, body)
          : privateProceduresOf(kind, definition),
      ),
      ...unknownBodies.flatMap((body) => possiblePrivateProcedures(undefined, body)),
    ];
  }

  /** Those that can be read. */
  all<Definition>(kind: DefinitionKind<Definition>): ReadonlyMap<string, Definition> {
    return (this.sections.get(kind) ?? new Map()) as Map<string, Definition>;
  }

  /** The set as it is after the changes. One with no body is a removal. */
  with(changes: (Omit<DefinitionDraft, 'body'> & { body?: unknown })[]): DefinitionSet {
    const changed = new Set(changes.map(idOf));
    const added = changes.flatMap(({ kind, name, body }) => (body === undefined ? [] : { kind, name, body }));
    return new DefinitionSet(
      [...this.entries.filter((entry) => !changed.has(idOf(entry))), ...added],
      this.unknownBodies,
    );
  }

  checkContext(catalog: Catalog): CheckContext {
    return { catalog, privateProcedures: this.privateProcedures, all: (kind) => this.all(kind) };
  }
}
