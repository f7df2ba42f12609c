import fc from 'fast-check';
import { expect, test } from 'vitest';
import { assignNames, keyOf, type NamedTarget } from './tool-names.js';

const routine = (name) => ({ name, routine: name });
const method = (name, runs) => ({ name, method: name, routine: runs });
/** The names of the last list's targets, after all the lists have been published in turn. */
function namesAfter(...lists) {
  const given = lists.reduce(assignNames, []);
  return lists.at(-1).map((target) => given.find((one) => keyOf(one) === keyOf(target)).name);
}

test('a first list has the names that release 0.2.0 gave', () => {
  const long = 'x'.repeat(70);
  expect(namesAfter(['s.år', 's.ar', 'get order', `${long}a`, `${long}b`].map(routine))).toEqual([
    's_ar',
    's_ar_2',
    'get_order',
    'x'.repeat(64),
    `${'x'.repeat(56)}_2`,
  ]);
});

test('a method keeps its name when it is given another procedure', () => {
  expect(namesAfter([method('get', 's.get')], [method('get', 's.get_v2')])).toEqual(['get']);
});

test('a method takes the name of a routine only by running that routine in its place', () => {
  expect(namesAfter([routine('s.get')], [method('s_get', 's.get')])).toEqual(['s_get']);
  expect(namesAfter([routine('s.get')], [method('s_get', 's.other')])).toEqual(['s_get_2']);
  expect(namesAfter([method('s_get', 's.get')], [method('s_get', 's.new')], [routine('s.get')])).toEqual([
    's_get_2',
  ]);
});

test('whatever comes and goes, a name runs one routine, and a target that stays keeps its name', () => {
  const names = ['a.b_c', 'a_b.c', 'a.b c', 'å.b_c', 'a.b_c_2', 'ф.ы', 'ы.ф', ...'123'].map((name) =>
    name.length > 1 ? name : 'x'.repeat(64) + name,
  );
  const targets = names.flatMap((name, at) => [routine(name), method(name, names[at % 3])]);
  fc.assert(
    fc.property(fc.array(fc.shuffledSubarray(targets), { maxLength: 8 }), (lists) => {
      const runs = new Map();
      let given: NamedTarget[] = [];
      let before = new Map();
      for (const list of lists) {
        given = assignNames(given, list);
        const now = new Map(
          list.map((one) => [one, given.find((other) => keyOf(other) === keyOf(one))?.name]),
        );
        expect(new Set(now.values()).size).toBe(list.length);
        for (const [target, name] of now) {
          expect(name).toMatch(/^[\w-]{1,64}$/);
          expect(before.get(target) ?? name).toBe(name);
          expect(runs.get(name) ?? target.routine).toBe(target.routine);
          runs.set(name, target.routine);
        }
        expect(assignNames(given, list)).toEqual(given);
        before = now;
      }
    }),
    { seed: 1, numRuns: 200 },
  );
});
