import { isDeepStrictEqual } from 'node:util';
import { describeGrantee, uncoveredGrantees } from '#domain';
import { looseKey } from '#procedures';
import { sessionChanges } from '../../definition/session-changes.js';
import { rolesOf, sessionOf } from '../../definition/session.js';
import { added, breaking, type Difference, those } from './difference.js';
import type { MethodFacts } from './saved-document.js';

function compareCallers(old: MethodFacts, now: MethodFacts): Difference[] {
  return [
    ...uncoveredGrantees(old.callers, now.callers).map((one) =>
      breaking(
        one.kind === 'everyone'
          ? 'strangers may no longer call it'
          : `${describeGrantee(one)} may no longer call it`,
      ),
    ),
    ...uncoveredGrantees(now.callers, old.callers).map((one) =>
      one.kind === 'everyone'
        ? breaking('anyone may now call it, with no login')
        : added(`${describeGrantee(one)} may call it`),
    ),
    ...now.needs
      .filter((source) => !old.needs.includes(source))
      // Each client has its ID, and any other caller is named above.
      .filter((source) => source !== 'client' || old.callers.some(({ kind }) => kind === 'everyone'))
      .map((source) => breaking(`callers with no ${source} may no longer call it`)),
    ...old.needs
      .filter((source) => !now.needs.includes(source))
      .map((source) => breaking(`a caller no longer needs a value for ${source}`)),
  ];
}

function compareBinds(old: MethodFacts, now: MethodFacts): Difference[] {
  const find = ({ bind }: MethodFacts, name: string) =>
    Object.entries(bind).find(([own]) => looseKey(own) === looseKey(name))?.[1];
  return [
    ...Object.entries(old.bind).flatMap(([name, { from, isPartial }]) => {
      const current = find(now, name);
      if (current?.from !== from) return breaking(`${name} is no longer bound to ${from}`);
      return current.isPartial && !isPartial
        ? breaking(`an overload lacks ${name}, which is bound to ${from}`)
        : [];
    }),
    ...Object.entries(now.bind).flatMap(([name, { from }]) =>
      find(old, name) ? [] : added(`${name} is bound to ${from}`),
    ),
  ];
}

function compareSessions(old: MethodFacts, now: MethodFacts): Difference[] {
  const [before, after] = [sessionOf(old.session), sessionOf(now.session)];
  const lostRoles =
    typeof after?.role === 'object'
      ? rolesOf(before?.role).filter((role) => !rolesOf(after.role).includes(role))
      : [];
  return [
    ...sessionChanges(before, after).map((words) => breaking(`in its session, ${words.replace(/,$/, '')}`)),
    ...lostRoles.map((role) => breaking(`its session no longer allows the role ${role}`)),
    ...those(!before && after && added('it has a session')),
  ];
}

/** Who may call a method, and what holds them to their own rows. To drop a guard breaks no consumer, but counts as much. */
export const compareGuards = (old: MethodFacts, now: MethodFacts): Difference[] => [
  ...compareCallers(old, now),
  ...compareBinds(old, now),
  ...compareSessions(old, now),
  ...those(
    old.verify &&
      !isDeepStrictEqual(old.verify, now.verify) &&
      breaking(
        now.verify
          ? 'verify checks a signature in another way'
          : 'verify is gone, so no signature is checked',
      ),
  ),
];
