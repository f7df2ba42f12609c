import { type DefinitionKind, procedureName } from '../kinds/kind.js';
import { findValues } from '../validation/paths.js';

/** The procedures that a definition uses for sign-in, jobs or errors. No pattern may publish them. */
export const privateProceduresOf = (kind: DefinitionKind, definition: unknown): string[] =>
  (kind.procedures?.(definition) ?? []).flatMap(({ isPublished, procedure }) =>
    isPublished ? [] : procedure,
  );

const couldBeName = (value: unknown): value is string => procedureName.safeParse(value).success;

/**
 * The same for a body that this version cannot read, where any text may be such a name. Only a method's
 * `procedure` is known to be meant for callers. `kind` is undefined for a section that a later version added.
 */
export const possiblePrivateProcedures = (kind: DefinitionKind | undefined, body: unknown): string[] =>
  findValues(body, couldBeName).flatMap(([path, text]) =>
    kind?.publishedProcedures && path.at(-3) === 'methods' && path.at(-1) === 'procedure' ? [] : text,
  );
