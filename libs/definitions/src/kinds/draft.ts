import type { Problem } from '../validation/problems.js';
import { validate } from '../validation/validate.js';
import { type DefinitionKind, urlSafeName } from './kind.js';

export interface DefinitionKey {
  kind: DefinitionKind;
  name: string;
}

export const idOf = ({ kind, name }: DefinitionKey): string => `${kind.section}/${name}`;

/** A definition that is valid by itself and not yet stored. */
export interface DefinitionDraft extends DefinitionKey {
  /** As the user gave it: no defaults filled in, secrets in the clear. */
  body: unknown;
  /** The body is made from stored ones, so its secrets are sealed already. */
  sealed?: true;
}

export function toDraft(
  kind: DefinitionKind,
  name: string,
  body: unknown,
  asWritten = body,
): DefinitionDraft | Problem[] {
  const path = [kind.section, name];
  const named = validate(kind.name ?? urlSafeName, name, path);
  if (named.problems)
    return named.problems.map(({ message }) => ({ path, message: `has a name that ${message}` }));
  const checked = validate(kind.schema, body, path, asWritten);
  return checked.problems ?? { kind, name, body: checked.body };
}
