/** What the models' own APIs take, for a tool and for an argument. The protocol allows more. */
export const LONGEST_NAME = 64;

/** What a tool runs: a method that the definition names, or else a routine that a pattern matches. */
export interface ToolTarget {
  method?: string;
  routine: string;
}

export interface NamedTarget extends ToolTarget {
  name: string;
}

export const keyOf = ({ method, routine }: ToolTarget): string =>
  method === undefined ? `routine ${routine}` : `method ${method}`;

export const inAscii = (name: string): string =>
  name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^\w-]+/g, '_');

/**
 * All the names ever given, after naming the `published` targets, each of which comes with the name that it would like.
 * A name stays with its target, published or not. It passes only to another that runs the same routine in its place.
 */
export function assignNames(given: NamedTarget[], published: NamedTarget[]): NamedTarget[] {
  const holders = new Map(given.map((target) => [target.name, target]));
  const names = new Map(given.map((target) => [keyOf(target), target.name]));
  const publishedKeys = new Set(published.map(keyOf));

  function freeNameFor({ name: wanted, routine }: NamedTarget): string {
    const isFree = (holder: ToolTarget | undefined) =>
      !holder || (holder.routine === routine && !publishedKeys.has(keyOf(holder)));
    const base = inAscii(wanted);
    let name = base.slice(0, LONGEST_NAME);
    for (let count = 2; !isFree(holders.get(name)); count++)
      name = `${base.slice(0, LONGEST_NAME - 8)}_${count}`;
    return name;
  }

  for (const target of published) {
    const name = names.get(keyOf(target)) ?? freeNameFor(target);
    holders.set(name, { name, method: target.method, routine: target.routine });
  }
  return [...holders.values()];
}
