import { memoized, oncePer } from './memoize.js';

export const NAMINGS = ['declared', 'camelCase'] as const;
/** How callers see the names of parameters, columns and fields. */
export type Naming = (typeof NAMINGS)[number];

// The usual libraries make productIDs of ProductIDs: they take the plural's s for a word.
const WORD = /\p{Lu}{2,}s(?!\p{Ll})|\p{Lu}+(?!\p{Ll})|\p{Lu}?[^\p{Lu}\p{P}\p{Z}\p{S}\p{C}]+/gu;

export const camelCase = memoized((name) => {
  const words = (name.replace(/^p_(?=\p{L})/iu, '').match(WORD) ?? [name]).map((word) => word.toLowerCase());
  return words
    .map((word, at) => (at === 0 ? word : word.replace(/^./u, (first) => first.toUpperCase())))
    .join('');
});

/**
 * No value is lost to its name. An unnamed column is `Column2`, a second `Name` is `Name2`, and names that
 * would become one in camel case stay as they are declared.
 */
export function publicNames(named: readonly { name: string }[], naming: Naming): string[] {
  let names = named.map(({ name }, at) => name || `Column${at + 1}`);
  if (naming === 'camelCase') {
    const owners = ownersOf([...new Set(names)], camelCase);
    names = names.map((name) => (owners.get(camelCase(name)) === SHARED ? name : camelCase(name)));
  }
  const taken = new Set<string>();
  return names.map((base) => {
    let unique = base;
    for (let suffix = 2; taken.has(unique); suffix++) unique = `${base}${suffix}`;
    taken.add(unique);
    return unique;
  });
}

const SHARED = -1;

/** The position of the name that has each key. */
function ownersOf(names: string[], keyOf: (name: string) => string): Map<string, number> {
  const owners = new Map<string, number>();
  names.forEach((name, at) => owners.set(keyOf(name), owners.has(keyOf(name)) ? SHARED : at));
  return owners;
}

const spelling = memoized((name) => camelCase(name).toLowerCase());

/** The parameters of a routine or the fields of a type, as a caller names them. */
export class PublicNames {
  readonly names: string[];
  private readonly exact: Map<string, number>;
  private readonly loose: Map<string, number>;

  constructor(named: readonly { name: string }[], naming: Naming) {
    this.names = publicNames(named, naming);
    this.exact = new Map(this.names.map((name, at) => [name, at]));
    this.loose = ownersOf(
      named.map(({ name }) => name),
      spelling,
    );
  }

  /** Case, underscores and a leading `p_` matter only where two names differ by nothing else. */
  positionOf(given: string): number | undefined {
    const at = this.exact.get(given) ?? (given.length > 300 ? undefined : this.loose.get(spelling(given)));
    return at === SHARED ? undefined : at;
  }
}

/** As `oncePer`, for a value that also depends on the naming. */
export function oncePerNaming<Key extends object, Value>(
  compute: (key: Key, naming: Naming) => Value,
): typeof compute {
  const declared = oncePer((key: Key) => compute(key, 'declared'));
  const camel = oncePer((key: Key) => compute(key, 'camelCase'));
  return (key, naming) => (naming === 'declared' ? declared(key) : camel(key));
}
