import { isDeepStrictEqual } from 'node:util';
import { SchemaComparison } from './compare-schemas.js';
import { added, breaking, type Difference, those } from './difference.js';
import type { Responses } from './saved-document.js';
import type { SavedMethod } from './saved-method.js';

const successesOf = (responses: Responses) =>
  new Map(Object.entries(responses).filter(([status]) => status.startsWith('2')));

function compareResponses(old: Responses, now: Responses, comparison: SchemaComparison): Difference[] {
  const [before, after] = [successesOf(old), successesOf(now)];
  const hadBody = [...before.values()].some(({ content }) => content);
  const statuses = [...before.keys()].join(' or ');
  const fresh = [...after.keys()].filter((status) => !before.has(status));
  return [
    // A consumer that read no body needs only a success, but a 202 says that the work is not done.
    ...fresh.map((status) =>
      (hadBody || status === '202' ? breaking : added)(
        `it may now answer ${status}, where it answered ${statuses}`,
      ),
    ),
    ...[...before].flatMap(([status, { content: types = {} }]) => {
      const current = after.get(status);
      if (!current)
        return those(
          fresh.length === 0 && Object.keys(types).length > 0 && breaking(`it no longer answers ${status}`),
        );
      const { content = {} } = current;
      return [
        ...Object.entries(types).flatMap(([type, { schema }]) =>
          content[type]
            ? comparison.compare(schema, content[type].schema)
            : breaking(`the format ${type} is gone`),
        ),
        ...Object.keys(content).flatMap((type) => (type in types ? [] : added(`the format ${type} is new`))),
      ];
    }),
  ];
}

/** What the routine answers, whatever the definition says of it. */
function resultOf({ facts, responses }: SavedMethod) {
  return facts.result ?? (facts.outcome ?? responses)[200]?.content?.['application/json']?.schema;
}

function compareErrors(old: SavedMethod, now: SavedMethod): Difference[] {
  const comparison = new SchemaComparison({
    old: old.shapes,
    now: now.shapes,
    direction: 'answered',
    whole: 'it',
  });
  return [
    ...Object.entries(old.facts.errors).flatMap(([code, status]) =>
      now.facts.errors[code] === status
        ? []
        : breaking(`the error ${code} is no longer answered with ${status}`),
    ),
    ...comparison
      .compare(old.errorSchema, now.errorSchema)
      .map((one) => ({ ...one, text: `in an error, ${one.text}` })),
  ];
}

/** Whether a consumer of the old method can still read all that it is answered. */
export function compareAnswers(old: SavedMethod, now: SavedMethod): Difference[] {
  const comparison = new SchemaComparison({
    old: old.shapes,
    now: now.shapes,
    direction: 'answered',
    whole: 'the answer',
    isUndescribed: 'answer' in now.facts.undescribed,
  });
  const [before, after] = [old.facts, now.facts];
  const [oldResult, newResult] = [resultOf(old), resultOf(now)];
  return [
    ...compareResponses(old.responses, now.responses, comparison),
    ...(before.outcome && after.outcome ? compareResponses(before.outcome, after.outcome, comparison) : []),
    ...((before.result ?? after.result) && oldResult && newResult
      ? comparison.compare(oldResult, newResult)
      : []),
    ...those(
      before.csv &&
        after.csv &&
        !isDeepStrictEqual(before.csv, after.csv) &&
        breaking(`its CSV is now written with ${JSON.stringify(after.csv)}`),
    ),
    ...compareErrors(old, now),
  ];
}
