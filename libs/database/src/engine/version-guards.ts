import { UserError } from '#config';

/**
 * For the parts of a library that Procgate wraps or calls though they are no part of its API. Without this, a
 * version that lacks one would round decimals or skip a check in silence.
 */
export function requireInternals(library: string, holder: unknown, ...names: string[]): void {
  const missing = names.filter(
    (name) => typeof (holder as Record<string, unknown> | undefined)?.[name] !== 'function',
  );
  if (missing.length > 0) throw wrongVersion(library, `has no ${missing.join(' or ')}`);
}

/** As `requireInternals`, for fields that only an instance has. They are looked for in the class's source. */
export function requireFields(library: string, owner: { toString(): string }, ...names: string[]): void {
  const missing = names.filter((name) => !new RegExp(`\\.${name}\\b`).test(owner.toString()));
  if (missing.length > 0) throw wrongVersion(library, `has no ${missing.join(' or ')}`);
}

export function wrongVersion(library: string, problem: string): UserError {
  return new UserError(
    `The installed ${library} ${problem}. Procgate works with only the version of ${library} that its package.json ` +
      'names, so remove any override of it and install again.',
  );
}
