import { describe, expect, test } from 'vitest';
import { csvOf } from '../../apps/console/src/jobs/csv.js';
import { tablesOf } from '../../apps/console/src/jobs/result-tables.js';
import { specsOfSchema } from '../../apps/console/src/parts/values/from-schema.js';
import { readDrafts, textsOfValue } from '../../apps/console/src/parts/values/read.js';
import { EMPTY_LIST } from '../../apps/console/src/parts/values/types.js';

describe("the console's fields", () => {
  const read = (kind, text) => readDrafts([{ name: 'a', type: { kind } }], { a: text });

  test.each([
    ['integer', ' +007 ', '7'],
    ['integer', '0', '0'],
    ['integer', '-9223372036854775808', '-9223372036854775808'],
    ['decimal', '.50', '0.50'],
    ['decimal', '0.1234567890123456789012', '0.1234567890123456789012'],
    ['float', '1.E3', '1E3'],
    ['time', '08:30', '08:30:00'],
    ['boolean', 'false', 'false'],
  ])('read the %s %s as %s', (kind, typed, sent) => {
    expect(textsOfValue(read(kind, typed).values.a)).toEqual([sent]);
  });

  test.each([
    ['integer', '1.5'],
    ['decimal', '1,500'],
    ['decimal', '.'],
    ['json', '{a}'],
  ])('refuse the %s %s', (kind, typed) => {
    const { values, problems } = read(kind, typed);
    expect([values, [...problems.keys()]]).toEqual([{}, ['a']]);
  });

  test('follow from a schema, even one that refers to itself, and tell NULL from a value left out', () => {
    const node = { $ref: '#/components/schemas/node' };
    const properties = {
      ids: { type: 'array', items: { type: ['integer', 'null'] } },
      constructor: { type: ['string', 'null'], format: 'date-time' },
      next: { anyOf: [node, { type: 'null' }] },
    };
    const specs = specsOfSchema(node, { node: { type: 'object', properties, required: ['ids'] } });
    expect(specs).toMatchObject([
      { required: true, nullable: false, type: { kind: 'list', item: { kind: 'integer' } } },
      { required: false, nullable: true, type: { kind: 'datetimeoffset' } },
      { nullable: true, type: { kind: 'row' } },
    ]);
    expect([...readDrafts(specs, { ids: [''] }).problems.values()]).toEqual(['ids is required.']);
    expect(JSON.stringify(readDrafts(specs, { ids: EMPTY_LIST }).values)).toBe('{"ids":[]}');
    expect(JSON.stringify(readDrafts(specs, { ids: ['', '2'], next: null }).values)).toBe(
      '{"ids":[2],"next":null}',
    );
  });
});

describe("a run's result", () => {
  test.each([
    [null, []],
    [7, [['Result', ['Value'], [[7]]]]],
    [['a', null], [['Result', ['Value'], [['a'], [null]]]]],
    [
      [{ 2030: 1, Region: 'N' }, { Region: 'S' }],
      [
        [
          'Result',
          ['Region', '2030'],
          [
            ['N', 1],
            ['S', null],
          ],
        ],
      ],
    ],
    [
      { n: 1, lines: [{ a: 2 }] },
      [
        ['Result', ['n'], [[1]]],
        ['lines', ['a'], [[2]]],
      ],
    ],
    [
      { resultSets: [[{ a: 1 }], []], output: { b: 2 }, returnValue: 3 },
      [
        ['Result 1', ['a'], [[1]]],
        ['Result 2', [], []],
        ['Output', ['b', 'returnValue'], [[2, 3]]],
      ],
    ],
  ])('%j is shown as tables', (result, expected) => {
    expect(tablesOf(result).map(({ title, columns, rows }) => [title, columns, rows])).toEqual(expected);
  });

  test('is CSV in which no cell or heading is a formula', () => {
    const rows = [['@a'], [' +1'], ['\t=1'], ['-1+1'], ['-1.5'], ['a;=1'], [''], [null], [{ a: 1 }]];
    expect(
      csvOf({ columns: ['=h'], rows })
        .slice(1)
        .split('\r\n'),
    ).toEqual(["'=h", "'@a", "' +1", `"'\t=1"`, "'-1+1", '-1.5', '"a;=1"', '""', '""', '"{""a"":1}"', '']);
  });
});
