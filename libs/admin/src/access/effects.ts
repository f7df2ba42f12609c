import { describeGrantee, uncoveredGrantees } from '#domain';
import type { MethodAccess } from '#ws-publish';
import type { AccessTable, JobAccess } from './access-table.js';

const MAX_NAMES = 3;

/** The words before and after the name of a method or a job. Names with the same words share a sentence. */
type Effect = [before: string, name: string, after: string];

const placeOf = ({ api, version }: MethodAccess) => `${api}/${version}`;
const addressOf = ({ verb, path }: MethodAccess) => `${verb} ${path}`;

const servedIn = ({ methods }: AccessTable) =>
  new Map(
    methods
      .filter(({ overloads }) => overloads.length > 0)
      .map((row) => [`${placeOf(row)} ${addressOf(row)}`, row]),
  );

const shutOut = (old: Pick<JobAccess, 'grantees'>, row: Pick<JobAccess, 'grantees'>) =>
  uncoveredGrantees(old.grantees, row.grantees)
    .map((grantee) => (grantee.kind === 'everyone' ? 'strangers' : describeGrantee(grantee)))
    .join(', ');

function methodEffects(old: MethodAccess | undefined, row: MethodAccess | undefined): Effect[] {
  if (!row) return old ? [[`${placeOf(old)} no longer serves`, addressOf(old), '']] : [];
  const [place, address] = [placeOf(row), addressOf(row)];
  if (!old) return [[`${place} now serves`, address, '']];
  const effects: Effect[] = [];
  if (old.routine !== row.routine)
    effects.push([`In ${place},`, address, ` now runs ${row.routine} in place of ${old.routine}`]);
  const lost = shutOut(old, row);
  if (lost) effects.push([`Access narrows: ${lost} may no longer call`, address, ` in ${place}`]);
  return effects;
}

function jobEffects(old: JobAccess, row: JobAccess | undefined): Effect[] {
  const lost = row && shutOut(old, row);
  return lost ? [[`Access narrows: ${lost} may no longer start`, `the job ${old.job}`, '']] : [];
}

/** A sentence for each thing that callers would notice, other than that access widens. */
export function describeEffects(before: AccessTable, after: AccessTable): string[] {
  const [earlier, later] = [servedIn(before), servedIn(after)];
  const effects = [
    ...[...new Set([...earlier.keys(), ...later.keys()])].flatMap((key) =>
      methodEffects(earlier.get(key), later.get(key)),
    ),
    ...before.jobs.flatMap((old) =>
      jobEffects(
        old,
        after.jobs.find(({ job }) => job === old.job),
      ),
    ),
  ];
  const groups = new Map<string, { start: string; end: string; names: string[] }>();
  for (const [start, name, end] of effects) {
    const group = groups.get(start + end) ?? { start, end, names: [] };
    groups.set(start + end, group);
    group.names.push(name);
  }
  return [...groups.values()].map(({ start, end, names }) => {
    const more = names.length > MAX_NAMES ? ` and ${names.length - MAX_NAMES} more` : '';
    return `${start} ${names.slice(0, MAX_NAMES).join(', ')}${more}${end}.`;
  });
}
