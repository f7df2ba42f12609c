import { granteeCovers, describeGrantee, type Grantee } from '#domain';
import { type MethodAccess, sessionChanges } from '#ws-publish';
import type { AccessTable, JobAccess } from './access-table.js';

type Row = Omit<JobAccess, 'job'>;

const MAX_NAMES = 10;

/** One way in which one method or job is more open. Widenings with the same words share a sentence. */
interface Widening {
  name: string;
  sentence: (names: string) => string;
}

const listOf = (grantees: Grantee[]) => grantees.map(describeGrantee).join(', ');

/** The conditions of an earlier row that the new row lacks. */
const droppedConditions = (row: Row, old: Row, action: string): Widening['sentence'][] => [
  ...old.needs
    .filter((source) => !row.needs.includes(source))
    .map((source) => (names: string) => `callers with no ${source} may now ${action} ${names}.`),
  ...old.bindings
    .filter(({ key, source }) => !row.bindings.some((own) => own.key === key && own.source === source))
    .map(
      ({ name, source }) =>
        (names: string) =>
          `${name} is no longer bound to ${source} in ${names}.`,
    ),
  ...sessionChanges(old.session, row.session).map((words) => (names: string) => `${words} in ${names}.`),
];

/** Compares a row with those that led to the same routine before. Each caller is judged by the most open way that they had. */
function widenings(row: Row, before: Row[], name: string, action: string): Widening[] {
  const added: Grantee[] = [];
  const sentences: Widening['sentence'][] = [];
  for (const inner of row.grantees) {
    const [fewest] = before
      .filter(({ grantees }) => grantees.some((outer) => granteeCovers(outer, inner)))
      .map((old) => droppedConditions(row, old, action))
      .sort((a, b) => a.length - b.length);
    if (fewest) sentences.push(...fewest);
    else added.push(inner);
  }
  if (added.length > 0) sentences.unshift((names) => `${listOf(added)} may now ${action} ${names}.`);
  return sentences.map((sentence) => ({ name, sentence }));
}

/** A method whose routine is missing is known by the routine's name in its definition. */
const routinesOf = ({ overloads, routine }: MethodAccess) => (overloads.length > 0 ? overloads : [routine]);

function methodWidenings(before: MethodAccess[], after: MethodAccess[]): Widening[] {
  const earlier = new Map<string, MethodAccess[]>();
  for (const row of before) {
    for (const key of routinesOf(row).map((routine) => `${row.api} ${routine}`))
      earlier.set(key, [...(earlier.get(key) ?? []), row]);
  }
  return after.flatMap((row) =>
    routinesOf(row).flatMap((routine): Widening[] => {
      const place = `${row.api}/${row.version}`;
      const name = row.overloads.length > 1 ? routine : row.routine;
      const known = earlier.get(`${row.api} ${routine}`) ?? [];
      if (known.length === 0) {
        const named = row.grantees.filter(({ kind }) => kind !== 'administrators');
        const callers = listOf(named.length > 0 ? named : row.grantees) || 'nobody yet';
        return [{ name, sentence: (names) => `${place} publishes ${names} to ${callers}.` }];
      }
      // A new version or address of a routine is compared with all its old ones.
      const same = known.filter(
        (old) => old.version === row.version && old.verb === row.verb && old.path === row.path,
      );
      return widenings(row, same.length > 0 ? same : known, name, 'call').map((opening) => ({
        name,
        sentence: (names) => opening.sentence(`${names} in ${place}`),
      }));
    }),
  );
}

/** Operators may start any job, so a new one lets in only those whom it lists. */
const NEW_JOB: Row = { routine: '', grantees: [{ kind: 'operators' }], needs: [], bindings: [] };

const jobWidenings = (before: JobAccess[], after: JobAccess[]): Widening[] =>
  after.flatMap((row) => {
    const old = before.find(({ job, routine }) => job === row.job && routine === row.routine);
    return widenings(row, [old ?? NEW_JOB], `the job ${row.job}`, 'start');
  });

/** A sentence for each way in which the second table lets in more than the first. */
export function describeWidenings(before: AccessTable, after: AccessTable): string[] {
  const groups = new Map<string, { opening: Widening; names: Set<string> }>();
  for (const opening of [
    ...methodWidenings(before.methods, after.methods),
    ...jobWidenings(before.jobs, after.jobs),
  ]) {
    const group = groups.get(opening.sentence('')) ?? { opening, names: new Set<string>() };
    groups.set(opening.sentence(''), group);
    group.names.add(opening.name);
  }
  return [...groups.values()].map(({ opening, names }) => {
    const more = names.size > MAX_NAMES ? ` and ${names.size - MAX_NAMES} more` : '';
    return opening.sentence([...names].slice(0, MAX_NAMES).join(', ') + more);
  });
}
