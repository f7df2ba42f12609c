import { UserError } from '#config';
import type { DefinitionDraft } from '../kinds/draft.js';
import type { DefinitionKind } from '../kinds/kind.js';
import { findValues, valueAt, withValueAt } from '../validation/paths.js';
import type { Problem } from '../validation/problems.js';
import { MASK, SecretValue } from './secret.js';
import type { Vault } from './vault.js';

const secretsIn = (definition: unknown) => findValues(definition, (value) => value instanceof SecretValue);

/** A stored body as its definition, ready for use. */
export function unseal<Definition>(
  kind: DefinitionKind<Definition>,
  body: unknown,
  vault: Vault,
): Definition {
  const definition = kind.schema.parse(body);
  for (const [, found] of secretsIn(definition)) found.unlock(vault);
  return definition;
}

/** Only the schema knows where the secrets are, so a body that it cannot read is not shown. */
export function maskSecrets(kind: DefinitionKind, body: unknown): unknown {
  const { success, data } = kind.schema.safeParse(body);
  if (!success)
    throw new UserError(
      `This version of Procgate cannot read one of the ${kind.section}. procgate check names it.`,
    );
  return secretsIn(data).reduce((result, [path]) => withValueAt(result, path, MASK), body);
}

/** A draft's body as it is stored. A secret that has not changed keeps its sealed form, so that bodies compare. */
export function seal(
  { kind, name, body }: DefinitionDraft,
  storedBody: unknown,
  vault: Vault,
): { body: unknown; problems: Problem[] } {
  // A body that this version cannot read may be replaced, but has no secret to keep.
  const stored = kind.schema.safeParse(storedBody).success ? unseal(kind, storedBody, vault) : undefined;
  const problems: Problem[] = [];
  let sealed = body;
  for (const [path, given] of secretsIn(kind.schema.parse(body))) {
    if (valueAt(body, path) !== given.written)
      throw new Error(`The schema of ${kind.section} moves a secret.`);
    const before = valueAt(stored, path);
    const kept = before instanceof SecretValue && (given.written === MASK || before.matches(given.written));
    if (!kept && given.written === MASK) {
      problems.push({
        path: [kind.section, name, ...path],
        message: 'is masked, and none is stored to keep. Give the secret',
      });
    }
    sealed = withValueAt(sealed, path, kept ? before.written : given.sealed(vault));
  }
  return { body: sealed, problems };
}
