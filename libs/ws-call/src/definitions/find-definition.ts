import { UserError } from '#config';
import type { DefinitionKind, Definitions } from '#definitions';

/** A definition is stored, but in a form that this instance cannot read. A run that needs it waits for one that can. */
export class UnreadableDefinition extends UserError {
  constructor({ section }: { section: string }, name: string) {
    super(`This instance cannot read ${section}.${name}, which a newer version may have stored.`);
  }
}

export function findDefinition<Definition>(
  definitions: Definitions,
  kind: DefinitionKind<Definition>,
  name: string,
) {
  if (definitions.unreadable(kind).has(name)) throw new UnreadableDefinition(kind, name);
  return definitions.get(kind, name);
}
