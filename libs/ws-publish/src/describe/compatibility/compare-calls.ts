import { camelCase, looseKey } from '#procedures';
import { parsePathTemplate } from '../../definition/path-template.js';
import { breaking, type Difference } from './difference.js';
import type { MethodFacts } from './saved-document.js';

/** The arguments of one overload, in the spelling by which the server compares them. */
interface Signature {
  needs: string[];
  takes: string[];
}

function readSignature(text: string): Signature {
  const names = text.split(', ').filter(Boolean);
  const spellingOf = (name: string) => camelCase(name.replace(/\?$/, '')).toLowerCase();
  return { needs: names.filter((name) => !name.endsWith('?')).map(spellingOf), takes: names.map(spellingOf) };
}

const fits = (call: string[], { needs, takes }: Signature) =>
  needs.every((name) => call.includes(name)) && call.every((name) => takes.includes(name));

/** A call that fits two overloads is refused, so a new one can break the calls of an old. */
function newlyAmbiguous(old: MethodFacts, now: MethodFacts): Difference[] {
  const [before, after] = [old.signatures.map(readSignature), now.signatures.map(readSignature)];
  const pairs = after.flatMap((one, at) => after.slice(at + 1).map((other) => [one, other] as const));
  return before.flatMap((own) =>
    pairs.flatMap(([one, other]) => {
      const call = [...new Set([...own.needs, ...one.needs, ...other.needs])];
      const wasServed = fits(call, own) && before.filter((signature) => fits(call, signature)).length === 1;
      return wasServed && fits(call, one) && fits(call, other)
        ? breaking(`a call with ${call.join(', ') || 'no arguments'} now fits more than one overload`)
        : [];
    }),
  );
}

/** By place in the path or key in the query, the parameter that it fills. */
function placeholdersOf({ path }: MethodFacts): Map<string, string> {
  const { pathNames, query } = parsePathTemplate(path);
  return new Map([
    ...pathNames.map((name, at) => [`placeholder ${at + 1} of its path`, name] as const),
    ...query.map(({ key, name }) => [`its key ${key.toLowerCase()}`, name] as const),
  ]);
}

/** A placeholder may be renamed with its parameter. One that takes another's name has changed its meaning. */
function swappedPlaceholders(old: MethodFacts, now: MethodFacts): Difference[] {
  const before = placeholdersOf(old);
  const known = [...before.values()].map(looseKey);
  return [...placeholdersOf(now)].flatMap(([place, name]) => {
    const earlier = before.get(place) ?? name;
    return looseKey(earlier) !== looseKey(name) && known.includes(looseKey(name))
      ? breaking(`${place} now fills ${name}, where it filled ${earlier}`)
      : [];
  });
}

/** Whether a request that is still well formed reaches the same overload and the same parameters. */
export const compareCalls = (old: MethodFacts, now: MethodFacts): Difference[] => [
  ...newlyAmbiguous(old, now),
  ...swappedPlaceholders(old, now),
];
