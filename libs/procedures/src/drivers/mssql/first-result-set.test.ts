import { expect, test } from 'vitest';
import { toFields } from './first-result-set.js';

// The rows have the form that Microsoft documents for sp_describe_first_result_set.
const column = (name, system_type_name, more?) => ({
  column_ordinal: 1,
  name,
  is_nullable: true,
  system_type_name,
  assembly_qualified_type_name: null,
  max_length: 4,
  precision: 0,
  scale: 0,
  ...more,
});
const fieldsOf = (...columns) => toFields(columns, { describeColumn: () => undefined });

test('columns keep their types, and whether they may be NULL', () => {
  expect(
    fieldsOf(
      column('Id', 'int', { is_nullable: false }),
      column('Name', 'nvarchar(40)', { max_length: 80 }),
      column('Price', 'decimal(9,2)', { precision: 9, scale: 2 }),
      column('Place', 'Shop.sys.geography', { assembly_qualified_type_name: 'SqlGeography', max_length: -1 }),
    ),
  ).toMatchObject([
    { name: 'Id', isNotNull: true, type: { kind: 'integer' } },
    { name: 'Name', isNotNull: false, type: { kind: 'text', maxLength: 40 } },
    { type: { kind: 'decimal', scale: 2 } },
    { type: { kind: 'binary' } },
  ]);
});

test('a set is left open where the server does not tell its shape', () => {
  const document = column('JSON_F52E2B61-18A1-11d1-B105-00805F49916B', 'nvarchar(max)');
  expect([fieldsOf(), fieldsOf(column(null, 'int')), fieldsOf(document)]).toEqual(Array(3).fill(undefined));
});
