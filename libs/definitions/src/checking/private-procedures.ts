import type { DefinitionDraft } from '../kinds/draft.js';
import { type DefinitionKind, procedureName } from '../kinds/kind.js';
import { findValues } from '../validation/paths.js';

export interface ParsedDefinition extends DefinitionDraft {
  /** Undefined if this version cannot read the body. */
  definition: unknown;
}

/** The procedures that a definition uses for sign-in, jobs or errors. No pattern may publish them. */
export const privateProceduresOf = (kind: DefinitionKind, definition: unknown): string[] =>
  (kind.procedures?.(definition) ?? []).flatMap(({ isPublished, procedure }) =>
    isPublished ? [] : procedure,
  );

const couldBeName = (value: unknown): value is string => procedureName.safeParse(value).success;

/** In a body that this version cannot read, any text may name a private procedure, but for a method's `procedure`. */
const possiblePrivateProcedures = (body: unknown, kind?: DefinitionKind): string[] =>
  findValues(body, couldBeName).flatMap(([path, text]) =>
    kind?.publishedProcedures && path.at(-3) === 'methods' && path.at(-1) === 'procedure' ? [] : text,
  );

/** Every procedure that is, or may be, private. `unknownBodies` are those of sections that a later version added. */
export const allPrivateProcedures = (entries: ParsedDefinition[], unknownBodies: unknown[]): string[] => [
  ...entries.flatMap(({ kind, body, definition }) =>
    definition === undefined ? possiblePrivateProcedures(body, kind) : privateProceduresOf(kind, definition),
  ),
  ...unknownBodies.flatMap((body) => possiblePrivateProcedures(body)),
];
