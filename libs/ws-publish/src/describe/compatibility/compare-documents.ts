import { compareAnswers } from './compare-answers.js';
import { compareGuards } from './compare-guards.js';
import { compareRequests } from './compare-requests.js';
import { added, breaking, changed, type Difference, those, uncompared, VERDICTS } from './difference.js';
import { documentNameOf, type SavedDocument } from './saved-document.js';
import { methodsIn, type SavedMethod } from './saved-method.js';

/** Said whenever either document lacks the part, so that no comparison is silently content. */
function undescribedParts({ facts: old }: SavedMethod, { facts: now }: SavedMethod): Difference[] {
  return Object.entries({ ...old.undescribed, ...now.undescribed }).map(([part, reason]) => {
    const why = part in now.undescribed ? reason : `in the saved document ${reason}`;
    if (part !== 'answer') return uncompared(`the ${part}`, why);
    return old.declaredBy && now.declaredBy
      ? uncompared("the routine's answer", `${why}. Only what ${now.declaredBy} says was compared`, 'note')
      : uncompared('the answer', `${why}. A responseSchema can say what it is`);
  });
}

function compareMethods(old: SavedMethod | undefined, now: SavedMethod | undefined): Difference[] {
  if (!old || !now) return [old ? breaking('the method is gone') : added('the method is new')];
  const lostOrigins = now.origins.includes('*')
    ? []
    : old.origins.filter((one) => !now.origins.includes(one));
  return [
    ...compareRequests(old, now),
    ...compareAnswers(old, now),
    ...compareGuards(old.facts, now.facts),
    ...old.facts.alsoAs.flatMap((address) =>
      now.facts.alsoAs.includes(address) ? [] : breaking(`${address} is gone`),
    ),
    ...lostOrigins.map((origin) => breaking(`cors no longer lets pages at ${origin} call it`)),
    ...those(old.facts.routine !== now.facts.routine && changed(`it ran ${old.facts.routine} before`)),
    ...undescribedParts(old, now),
  ];
}

/** A routine's verbs share a line where they have changed alike. */
function compareVersions(
  name: string,
  old: SavedDocument | undefined,
  now: SavedDocument | undefined,
): Difference[] {
  const [before, after] = [old, now].map((document) => document && methodsIn(document));
  const lines = new Map<string, Difference & { verbs: Set<string> }>();
  for (const [key, { verb, path, facts }] of new Map([...(before ?? []), ...(after ?? [])])) {
    const names =
      facts.method.toLowerCase() === facts.routine.toLowerCase()
        ? facts.routine
        : `${facts.method}, ${facts.routine}`;
    for (const { verdict, text: own } of compareMethods(before?.get(key), after?.get(key))) {
      const text = `${path} (${names}): ${own}${/[.?]$/.test(own) ? '' : '.'}`;
      const line = lines.get(text) ?? { verdict, text, verbs: new Set() };
      lines.set(text, line);
      line.verbs.add(verb);
    }
  }
  return [...lines.values()].map(({ verdict, text, verbs }) => ({
    verdict,
    text: `${name} ${[...verbs].join(' and ')} ${text}`,
  }));
}

/** How the documents of now differ from the saved ones, worst first. Each text names its method and its routine. */
export function compareDocuments(saved: SavedDocument[], current: SavedDocument[]): Difference[] {
  const [before, after] = [saved, current].map(
    (documents) => new Map(documents.map((one) => [documentNameOf(one), one])),
  );
  return [...new Set([...saved, ...current].map(documentNameOf))]
    .flatMap((name) => compareVersions(name, before?.get(name), after?.get(name)))
    .sort((a, b) => VERDICTS.indexOf(a.verdict) - VERDICTS.indexOf(b.verdict));
}
