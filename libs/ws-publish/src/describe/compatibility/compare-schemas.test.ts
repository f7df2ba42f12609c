import Ajv from 'ajv-2020/dist/2020.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SchemaComparison } from './compare-schemas.js';
import { Shapes } from './shapes.js';

function compare(old, now, direction, [oldDocument, newDocument] = [{}, {}]) {
  const rules = { old: new Shapes(oldDocument), now: new Shapes(newDocument), direction, whole: 'it' };
  return new SchemaComparison(rules).compare(old, now).map(({ verdict, text }) => `${verdict}: ${text}`);
}

const SCALARS = [
  { type: 'integer' },
  { type: 'integer', maximum: 1 },
  { type: 'number' },
  { type: ['number', 'null'] },
  { type: 'string' },
  { type: 'string', maxLength: 1 },
  { type: 'string', enum: ['a'] },
  { type: 'string', enum: ['a', 'bb'] },
  { anyOf: [{ type: 'string' }, { type: 'integer' }] },
];
const SCALAR_VALUES = [null, 1, 2, 1.5, 'a', 'b', 'bb'];
const VALUES = [
  {},
  ...SCALAR_VALUES.flatMap((one) => [
    one,
    [one],
    { a: one },
    { b: one },
    { a: one, b: one },
    { a: 1, b: one },
  ]),
];

const scalar = fc.constantFrom(...SCALARS);
const object = fc
  .tuple(fc.record({ a: scalar, b: scalar }, { requiredKeys: [] }), fc.subarray(['a', 'b']))
  .map(([properties, names]) => ({
    type: 'object',
    properties,
    required: names.filter((name) => name in properties),
    additionalProperties: false,
  }));
const list = scalar.map((items) => ({ type: 'array', items }));
const pairs = fc.oneof(
  ...[scalar, object, list, fc.oneof(scalar, object, list)].map((one) => fc.tuple(one, one)),
);

test('a request is called unbroken only if the new schema takes all that the old one did', () => {
  const ajv = new Ajv({ strict: false });
  let unbroken = 0;
  fc.assert(
    fc.property(pairs, ([old, now]) => {
      expect([compare(old, old, 'sent'), compare(old, old, 'answered')]).toEqual([[], []]);
      if (compare(old, now, 'sent').some((line) => line.startsWith('breaking'))) return;
      unbroken++;
      expect(VALUES.filter((value) => ajv.validate(old, value) && !ajv.validate(now, value))).toEqual([]);
    }),
    { numRuns: 300 },
  );
  expect(unbroken).toBeGreaterThan(30);
});

test('a schema may contain itself, and extend another by allOf', () => {
  const documentWith = (id) => ({
    schemas: {
      Named: { type: 'object', properties: { id }, required: ['id'] },
      Node: {
        allOf: [
          { $ref: '#/schemas/Named' },
          { properties: { children: { items: { $ref: '#/schemas/Node' } } } },
        ],
      },
    },
  });
  const node = { $ref: '#/schemas/Node' };
  expect(
    compare(node, node, 'answered', [documentWith({ type: 'integer' }), documentWith({ type: 'string' })]),
  ).toEqual(['breaking: the column id was integer, and is now string']);
});

test('a rule that cannot be judged is reported, as is an answer that is no longer described', () => {
  expect(compare({ type: 'string', pattern: 'a' }, { type: 'string', pattern: 'b' }, 'sent')).toEqual([
    'uncompared: could not compare it, since its schema has another pattern',
  ]);
  expect(compare({ type: 'string' }, { $ref: '#/nowhere' }, 'answered')).toEqual([
    'uncompared: could not compare it, since it is no longer described',
  ]);
});
