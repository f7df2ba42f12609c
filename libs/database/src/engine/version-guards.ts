import { UserError } from '#config';

/**
 * For the parts of a library that Procgate wraps or calls though they are no part of its API. Without this, a
 * version that lacks one would round decimals or skip a check in silence.
 */
export function requireInternals(library: string, holder: unknown, ...names: string[]): void {
  requireAll(library, names, (name) => typeof Reflect.get(Object(holder), name) === 'function');
}

/** As `requireInternals`, for fields that only an instance has. They are looked for in the class's source. */
export function requireFields(library: string, owner: { toString(): string }, ...names: string[]): void {
  requireAll(library, names, (name) => new RegExp(`\\.${name}\\b`).test(owner.toString()));
}

function requireAll(library: string, names: string[], isThere: (name: string) => boolean): void {
  const missing = names.filter((name) => !isThere(name));
  if (missing.length > 0) throw wrongVersion(library, `has no ${missing.join(' or ')}`);
}

export function wrongVersion(library: string, problem: string): UserError {
  return new UserError(
    `The installed ${library} ${problem}. Procgate works with only the version of ${library} that its package.json ` +
      'names, so remove any override of it and install again.',
  );
}
