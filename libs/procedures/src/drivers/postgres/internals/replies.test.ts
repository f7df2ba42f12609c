import fc from 'fast-check';
import { Parser } from 'pg-protocol/dist/parser.js';
import { expect, test } from 'vitest';
import { rowsToJson } from '../../../results/json.js';
import { objectWriterFor, ownSets } from '../results.js';
import { OID, TEXT_ARRAY } from '../types.js';
import { readReplies } from './replies.js';

function integer(bytes, value) {
  const buffer = Buffer.alloc(bytes);
  buffer.writeIntBE(value, 0, bytes);
  return buffer;
}

const sized = (bytes, extra = 0) => Buffer.concat([integer(4, bytes.length + extra), bytes]);
const message = (type, ...body) => Buffer.concat([Buffer.from(type), sized(Buffer.concat(body), 4)]);
const row = (cells) =>
  message(
    'D',
    integer(2, cells.length),
    ...cells.map((cell) => (cell === null ? integer(4, -1) : sized(Buffer.from(cell)))),
  );

const cell = fc.oneof(
  fc.constant(null),
  fc.string({ maxLength: 60, size: 'max' }),
  fc.string({ unit: 'binary' }),
  fc.nat(70_000).map((length) => 'x'.repeat(length)),
);
const anyMessage = fc.oneof(
  fc.array(cell, { maxLength: 6 }).map(row),
  fc.constantFrom('COMMIT', 'SELECT 12').map((tag) => message('C', Buffer.from(`${tag}\0`))),
  fc.constantFrom(message('1'), message('2'), message('Z', Buffer.from('I'))),
);

function readByDriver(bytes, into) {
  new Parser().parse(bytes, ({ name, fields, length, text }) => {
    if (name === 'dataRow') into.push([fields, length]);
    else if (name !== 'bindComplete') into.push(text ?? name);
  });
}

test('any answer is read as the driver reads it, and in the same order', () => {
  fc.assert(
    fc.property(fc.array(anyMessage), (messages) => {
      const bytes = Buffer.concat(messages);
      const [ours, theirs] = [[], []];
      const taker = { row: (...read) => ours.push(read), completed: (tag) => ours.push(tag) };
      readReplies(bytes, taker, (other) => readByDriver(other, ours));
      readByDriver(bytes, theirs);
      expect(ours).toEqual(theirs);
    }),
  );
});

const anyText = fc.oneof(
  fc.string(),
  fc.string({ unit: 'binary' }),
  fc.tuple(fc.constantFrom('\x01', 'x', 'å', '"'), fc.nat(2200)).map(([one, count]) => one.repeat(count)),
);
const moments = ['2024-02-29 23:59:59', '2024-02-29 01:02:03.123456', '12024-01-01 00:00:00'];
const withZones = moments.flatMap((at) => ['+00', '-03', '+05:30', '+00:53:28'].map((zone) => at + zone));
const orOdd = (texts) => fc.constantFrom(...texts, ...texts.map((at) => `${at} BC`), 'infinity', '-infinity');
const TEXTS = {
  TEXT: anyText,
  XML: anyText,
  INT8: fc.bigInt().map(String),
  NUMERIC: fc.constantFrom('0', '-1.50', '123456789012345678901234567890.1', 'NaN', '-Infinity'),
  FLOAT8: fc.double().map(String),
  BOOL: fc.constantFrom('t', 'f'),
  JSON: fc.json({ stringUnit: 'binary' }),
  UUID: fc.uuid(),
  DATE: orOdd(['2024-02-29']),
  TIME: fc.constantFrom('24:00:00', '01:02:03.5'),
  TIMESTAMP: orOdd(moments),
  TIMESTAMPTZ: orOdd(withZones),
};
const anyColumn = fc
  .constantFrom(...Object.keys(TEXTS))
  .chain((type) =>
    fc.record({ name: anyText, dataTypeID: fc.constant(OID[type]), text: fc.option(TEXTS[type]) }),
  );

test('a row that is written from its bytes is the object that its values give', () => {
  const columns = fc.array(anyColumn, { minLength: 1, maxLength: 8 });
  fc.assert(
    fc.property(columns, fc.constantFrom('declared', 'camelCase'), (fields, naming) => {
      const cells = fields.map(({ text }) => text);
      const written = [];
      const taker = { writer: objectWriterFor(fields, naming), row: (one) => written.push(...one) };
      readReplies(row(cells), taker);
      expect(written).toEqual(rowsToJson(ownSets({ fields, rows: [cells] })[0], naming));
    }),
    { numRuns: 1000 },
  );
});

test.each([OID.BYTEA, OID.REFCURSOR, OID.INTERVAL, TEXT_ARRAY])('a row with type %i is decoded', (id) => {
  const fields = [OID.TEXT, id].map((dataTypeID, at) => ({ name: `c${at}`, dataTypeID }));
  expect(objectWriterFor(fields, 'declared')).toBeUndefined();
});
