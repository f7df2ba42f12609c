import { expect, test } from 'vitest';
import { caselessKey, looseKey, ownedByContract } from '../catalog/names.js';
import { recognise } from './recognise.js';

const CONTRACT = {
  extrasAfter: 'BeginExtraParams',
  sets: {
    body: { label: 'response body', anyOf: ['ResponseJson', 'ResponseText'], rows: 'one' },
    status: { label: 'status', anyOf: ['HttpStatusCode'], rows: 'one' },
    headers: { label: 'headers', anyOf: ['HttpHeaderName'], allOf: ['HttpHeaderValue'], rows: 'many' },
  },
};

const set = (names, ...rows) => ({ columns: names.split(' ').map((name) => ({ name, kind: 'text' })), rows });
const read = (sets, contract = CONTRACT, nameKey = caselessKey) =>
  recognise({ procedure: 'app.Car', sets, messages: [], nameKey }, contract);

test('sets are known by their columns, in any order and case, and the rest are kept', () => {
  const other = set('Anything', ['x']);
  const found = read([
    set('HTTPHEADERVALUE httpheadername', ['1', 'A'], ['2', 'B']),
    other,
    set('responsejson', ['{}']),
  ]);
  expect(found.body.text('ResponseJson')).toBe('{}');
  expect(found.status).toBeUndefined();
  expect(found.headers.map((row) => row.text('HttpHeaderName'))).toEqual(['A', 'B']);
  expect(found.others).toEqual([other]);
});

test('one row may carry several one-row sets', () => {
  const { body, status } = read([set('response_json http_status_code', ['{}', '201'])], CONTRACT, looseKey);
  expect([body.text('ResponseJson'), status.integer('HttpStatusCode')]).toEqual(['{}', 201]);
});

test("a list may carry a one-row set's columns if they are the same throughout", () => {
  const columns = 'HttpStatusCode HttpHeaderName HttpHeaderValue';
  expect(read([set(columns, ['302', 'A', '1'], ['302', 'B', '2'])]).status.integer('HttpStatusCode')).toBe(
    302,
  );
  expect(read([set(columns)]).status).toBeUndefined();
  expect(() => read([set(columns, ['302', 'A', '1'], ['200', 'B', '2'])])).toThrow(
    'must have exactly one row',
  );
});

test('extra columns belong to no set', () => {
  const found = read([
    set('HttpHeaderName HttpHeaderValue BeginExtraParams HttpStatusCode', ['A', '1', null, 'mine']),
  ]);
  expect(found.status).toBeUndefined();
  expect(found.headers[0].extras()).toEqual([{ name: 'HttpStatusCode', kind: 'text', value: 'mine' }]);
});

test.for([
  [[set('ResponseJson')], 'the response body set must have exactly one row, but has 0'],
  [[set('ResponseJson', ['1'], ['2'])], 'the response body set must have exactly one row, but has 2'],
  [
    [set('ResponseJson', ['1']), set('ResponseText', ['2'])],
    'the response body set may be returned only once',
  ],
  [[set('HttpHeaderName', ['A'])], 'the headers set needs the column HttpHeaderValue'],
  [[set('HttpStatusCode', ['OK'])], 'the status set must have a whole number in HttpStatusCode'],
  [[set('HttpStatusCode httpstatuscode', ['1', '2'])], 'the status set has two columns named HttpStatusCode'],
])('a broken contract names the procedure, the set and the rule, case %#', ([sets, rule]) => {
  expect(() => read(sets).status?.integer('HttpStatusCode')).toThrow(`app.Car broke its contract: ${rule}.`);
});

test('a required set must be there', () => {
  const contract = { sets: { user: { label: 'user', anyOf: ['UserId'], rows: 'one', required: true } } };
  expect(() => read([], contract)).toThrow('the user set is missing; it has the column UserId');
});

test("a contract's names are owned however they are spelt", () => {
  expect(['p_user_id', 'CLIENT_ID', 'CarId'].map((name) => ownedByContract(name, ['ClientId']))).toEqual([
    'UserId',
    'ClientId',
    undefined,
  ]);
});
