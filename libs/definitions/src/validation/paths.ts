export type Path = (string | number)[];

type Container = Record<string | number, unknown>;

export const isContainer = (value: unknown): value is Container =>
  typeof value === 'object' && value !== null;

export const valueAt = (root: unknown, path: Path): unknown =>
  path.reduce(
    (value, key) => (isContainer(value) && Object.hasOwn(value, key) ? value[key] : undefined),
    root,
  );

/** A copy with one value replaced. YAML aliases share their parts, so nothing may be changed in place. */
export function withValueAt(root: unknown, [key, ...rest]: Path, value: unknown): unknown {
  if (key === undefined) return value;
  const replaced = withValueAt(valueAt(root, [key]), rest, value);
  return Array.isArray(root) ? root.with(Number(key), replaced) : { ...(root as Container), [key]: replaced };
}

/** Every value that passes the test, with its path. Only lists and plain objects are searched. */
export function findValues<Found>(
  root: unknown,
  test: (value: unknown) => value is Found,
  path: Path = [],
): [Path, Found][] {
  if (test(root)) return [[path, root]];
  if (Array.isArray(root)) return root.flatMap((item, at) => findValues(item, test, [...path, at]));
  if (!isContainer(root) || Object.getPrototypeOf(root) !== Object.prototype) return [];
  return Object.entries(root).flatMap(([key, item]) => findValues(item, test, [...path, key]));
}

export const formatPath = (path: Path): string =>
  path.map((key, at) => (typeof key === 'number' ? `[${key}]` : at === 0 ? key : `.${key}`)).join('');
