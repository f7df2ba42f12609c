import { isDeepStrictEqual } from 'node:util';
import { rolesOf, type Session } from './session.js';

const originOf = (role: Session['role']) => (typeof role === 'object' ? role.from : undefined);
const defaultOf = (role: Session['role']) => (typeof role === 'object' ? role.default : undefined);

/** Which of two roles may do more is for the database to know, so any other role counts. */
function roleChange(before: NonNullable<Session['role']>, after: Session['role']): string | undefined {
  const [old, now] = [rolesOf(before), rolesOf(after)];
  if (!after) return `calls run as the login, and no longer as ${old.join(' or ')},`;
  const added = now.filter((role) => !old.includes(role));
  if (added.length > 0) return `calls may now run as ${added.join(' or ')}`;
  if (old.length > 1 && originOf(after) !== originOf(before))
    return `the role no longer comes from ${String(originOf(before))}`;
  const fallback = defaultOf(after);
  if (old.length > 1 && fallback && fallback !== defaultOf(before))
    return `callers with no role now run as ${fallback}`;
  const inOrder = typeof after === 'object' ? after.allowed : [];
  const earlier = typeof before === 'object' ? before.allowed : old;
  return isDeepStrictEqual(
    earlier.filter((role) => inOrder.includes(role)),
    inOrder,
  )
    ? undefined
    : `the role is now the first of ${inOrder.join(', ')} that a caller has`;
}

/** A setting that is named takes the place of the claim that a `*` gave it. */
const replacedClaims = (before: Session, after: Session | undefined) =>
  (after?.settings ?? [])
    .filter(({ key }) => !key.endsWith('*') && !before.settings.some((old) => old.key === key))
    .flatMap(({ name, key, source }) =>
      before.settings
        .filter((old) => old.key.endsWith('*') && key.startsWith(old.key.slice(0, -1)))
        .map((old) => `claim.${name.slice(old.key.length - 1)}`)
        .filter((claim) => claim !== source)
        .map((claim) => `${name} is no longer set from ${claim}`),
    );

/** Each way in which the second session holds calls to less than the first, as words that go before "in" and the methods. */
export function sessionChanges(before: Session | undefined, after: Session | undefined): string[] {
  if (!before) return [];
  const { settings, role, searchPath } = before;
  return [
    ...settings
      .filter(({ key, source }) => !after?.settings.some((own) => own.key === key && own.source === source))
      .map(({ name, source }) => `${name} is no longer set from ${source}`),
    ...replacedClaims(before, after),
    role && roleChange(role, after?.role),
    searchPath &&
      !isDeepStrictEqual(searchPath, after?.searchPath) &&
      `the search path is no longer ${searchPath.join(', ')}`,
  ].filter((words) => typeof words === 'string');
}
