/** A function of the schema `s` that answers one row. Parameters and columns are `name type`, and a column may end in `= value`. */
const fn = (parameters, columns = ['id int = 1']) => ({ parameters, columns });
const view = (select) => ({ select });
const own = (postgres, mssql) => ({ postgres, mssql });

const TEXT = { postgres: 'text', mssql: 'nvarchar(max)' };
const TIME = { postgres: 'timestamp', mssql: 'datetime2' };
const LONG = 'x'.repeat(20);

/**
 * Each kind of change to a routine, with the lines that `check --against` must give for it, and a call that a consumer
 * of the old routine might make. `$text` and `$time` are each engine's types.
 */
export const CHANGES = {
  untouched: { before: fn(['a int']), after: fn(['a int']), send: { a: 1 }, lines: [] },
  dropped: { before: fn([]), after: null, lines: ['Breaking: the method is gone.'] },
  created: { before: null, after: fn([]), lines: ['Added: the method is new.'] },
  renamed_column: {
    before: fn([], ['total int = 1']),
    after: fn([], ['amount int = 1']),
    lines: ['Breaking: the column total is gone.', 'Added: the column amount is new.'],
  },
  new_column: {
    before: fn([], ['a int = 1']),
    after: fn([], ['a int = 1', 'b int = 2']),
    lines: ['Added: the column b is new.'],
  },
  moved_column: {
    before: fn([], ['a int = 1', 'b int = 2']),
    after: fn([], ['b int = 2', 'a int = 1']),
    lines: ['Changed: the columns are now in the order b, a.'],
  },
  column_to_text: {
    before: fn([], ['a int = 1']),
    after: fn([], ["a $text = 'one'"]),
    lines: [/^Breaking: the column a was int\w*, and is now (text|nvarchar\(max\))\.$/],
  },
  column_to_decimal: {
    before: fn([], ['a int = 1']),
    after: fn([], ['a numeric(10,2) = 1.5']),
    lines: [/^Breaking: the column a was int\w*, and is now numeric/],
  },
  column_to_bigint: {
    before: fn([], ['a int = 1']),
    after: fn([], ['a bigint = 3000000000']),
    lines: [/^Breaking: the column a was int\w*, and is now bigint\.$/],
  },
  column_to_smallint: {
    before: fn([], ['a int = 1']),
    after: fn([], ['a smallint = 1']),
    lines: [/^Changed: the column a was int\w*, and is now smallint\.$/],
  },
  column_to_time: {
    before: fn([], ["a date = '2024-01-31'"]),
    after: fn([], ["a $time = '2024-01-31 12:00'"]),
    lines: [/^Breaking: the column a was date, and is now (timestamp|datetime2)/],
  },
  required_arguments: {
    before: fn(['a int']),
    after: fn(['a int', 'b int', 'c int']),
    send: { a: 1 },
    lines: [
      'Breaking: the argument b is new, and required.',
      'Breaking: the argument c is new, and required.',
    ],
  },
  optional_argument: {
    before: fn(['a int']),
    after: fn(['a int', 'b int = NULL']),
    send: { a: 1 },
    lines: ['Added: the argument b is new.'],
  },
  lost_default: {
    before: fn(['a int = NULL']),
    after: fn(['a int']),
    lines: ['Breaking: the argument a is now required.'],
  },
  gained_default: { before: fn(['a int']), after: fn(['a int = NULL']), send: { a: 1 }, lines: [] },
  other_default: {
    before: fn(['a int = 1']),
    after: fn(['a int = 2']),
    send: { a: 1 },
    lines: ['Changed: the argument a has the default 2, where it had 1.'],
  },
  dropped_argument: {
    before: fn(['a int', 'b int = NULL']),
    after: fn(['a int']),
    send: { a: 1, b: 2 },
    lines: ['Breaking: the argument b is gone.'],
  },
  respelt_argument: {
    before: fn(['order_id int']),
    after: fn(['p_order_id int']),
    send: { order_id: 1 },
    lines: ['Changed: the argument order_id is now spelt p_order_id, and both are taken.'],
    needsEditing: true,
  },
  narrower_integer: {
    before: fn(['a int']),
    after: fn(['a smallint']),
    send: { a: 100_000 },
    lines: [/^Breaking: the argument a was int\w*, and is now smallint\.$/],
  },
  wider_integer: {
    before: fn(['a int']),
    after: fn(['a bigint']),
    send: { a: 2 ** 31 - 1 },
    lines: [/^Changed: the argument a was int\w*, and is now bigint\.$/],
  },
  integer_to_decimal: {
    before: fn(['a int']),
    after: fn(['a numeric(12,2)']),
    send: { a: 2 ** 31 - 1 },
    lines: [/^Changed: the argument a was int\w*, and is now numeric/],
  },
  decimal_to_integer: {
    before: fn(['a numeric(5,2)']),
    after: fn(['a int']),
    send: { a: 1.5 },
    lines: [/^Breaking: the argument a was numeric.*, and is now int/],
  },
  integer_to_text: {
    before: fn(['a int']),
    after: fn(['a $text']),
    send: { a: 1 },
    lines: [/^Changed: the argument a was int\w*, and is now (text|nvarchar)/],
    needsEditing: true,
  },
  text_to_integer: {
    before: fn(['a $text']),
    after: fn(['a int']),
    send: { a: 'one' },
    lines: [/^Breaking: the argument a was (text|nvarchar\(max\)), and is now int/],
  },
  date_to_time: {
    before: fn(['a date']),
    after: fn(['a $time']),
    send: { a: '2024-01-31' },
    lines: [/^Changed: the argument a was date, and is now (timestamp|datetime2)/],
  },
  time_to_date: {
    before: fn(['a $time']),
    after: fn(['a date']),
    send: { a: '2024-01-31T12:30:00' },
    lines: [/^Breaking: the argument a was (timestamp|datetime2).*, and is now date\.$/],
  },
  // PostgreSQL keeps no length for a parameter.
  shorter_text: own(undefined, {
    before: fn(['a nvarchar(20)']),
    after: fn(['a nvarchar(10)']),
    send: { a: LONG },
    lines: ['Breaking: the argument a was nvarchar(20), and is now nvarchar(10).'],
  }),
  longer_text: own(undefined, {
    before: fn(['a nvarchar(20)']),
    after: fn(['a nvarchar(30)']),
    send: { a: LONG },
    lines: ['Changed: the argument a was nvarchar(20), and is now nvarchar(30).'],
  }),
  text_to_code_page: own(undefined, {
    before: fn(['a nvarchar(20)']),
    after: fn(['a varchar(20)']),
    send: { a: '日本' },
    lines: ['Breaking: the argument a was nvarchar(20), and is now varchar(20).'],
  }),
  fewer_digits: own(undefined, {
    before: fn(['a decimal(10,2)']),
    after: fn(['a decimal(6,2)']),
    send: { a: 12_345_678.25 },
    lines: ['Breaking: the argument a was decimal(10, 2), and is now decimal(6, 2).'],
  }),
  lost_label: own({
    before: fn(['a s.three']),
    after: fn(['a s.two']),
    send: { a: 'c' },
    lines: ['Breaking: the argument a has lost the label "c".'],
  }),
  new_label: own({
    before: fn(['a s.two']),
    after: fn(['a s.three']),
    send: { a: 'b' },
    lines: [
      'Changed: the argument a was s.two, and is now s.three.',
      'Added: the argument a may now be "c".',
    ],
  }),
  text_to_labels: own({
    before: fn(['a text']),
    after: fn(['a s.two']),
    send: { a: 'z' },
    lines: ['Breaking: the argument a is now one of a, b.'],
  }),
  column_lost_label: own({
    before: fn([], ["a s.three = 'a'"]),
    after: fn([], ["a s.two = 'a'"]),
    lines: [
      'Changed: the column a has lost the label "c".',
      'Changed: the column a was s.three, and is now s.two.',
    ],
  }),
  nested_field: own({
    before: fn(['lines s.line[]']),
    after: fn(['lines s.short_line[]']),
    send: { lines: [{ sku: LONG, qty: 1 }] },
    lines: [
      'Breaking: the argument lines[].sku was character varying(20), and is now character varying(10).',
      'Breaking: the argument lines[].qty is gone.',
      'Added: the argument lines[] may have a further form.',
    ],
  }),
  ambiguous_overload: own({
    before: fn(['a int']),
    after: fn(['a int']),
    beside: fn(['a int', 'b int = 1']),
    send: { a: 1 },
    lines: [
      'Breaking: a call with a now fits more than one overload.',
      'Added: the request may have a further form.',
      'Added: the argument b is new.',
    ],
  }),
  further_overload: own({
    before: fn(['a int']),
    after: fn(['a int']),
    beside: fn(['a int', 'b int']),
    send: { a: 1 },
    lines: ['Added: the request may have a further form.', 'Added: the argument b is new.'],
  }),
  now_null: {
    before: view('SELECT id, name FROM s.item WHERE id = 2'),
    after: view('SELECT id, note AS name FROM s.item WHERE id = 2'),
    lines: ['Breaking: the column name may now be NULL.'],
  },
  never_null: {
    before: view('SELECT id, note AS name FROM s.item'),
    after: view('SELECT id, name FROM s.item'),
    lines: [],
  },
  longer_column: {
    before: view('SELECT name FROM s.item'),
    after: view('SELECT long_name AS name FROM s.item'),
    lines: [/^Breaking: the column name was .*\(10\), and is now .*\(20\)\.$/],
  },
  shorter_column: {
    before: view('SELECT long_name AS name FROM s.item'),
    after: view('SELECT name FROM s.item'),
    lines: [/^Changed: the column name was .*\(20\), and is now .*\(10\)\.$/],
  },
};

const TABLE = `CREATE TABLE s.item (id int NOT NULL, name varchar(10) NOT NULL, note varchar(10), long_name varchar(20) NOT NULL);
  INSERT INTO s.item VALUES (2, 'two', NULL, '${LONG}');`;

export const SCHEMA_SQL = {
  postgres: `CREATE SCHEMA s; ${TABLE}
    CREATE TYPE s.two AS ENUM ('a', 'b'); CREATE TYPE s.three AS ENUM ('a', 'b', 'c');
    CREATE TYPE s.line AS (sku varchar(20), qty int); CREATE TYPE s.short_line AS (sku varchar(10));`,
  mssql: `CREATE SCHEMA s\nGO\n${TABLE}`,
};

export const changesOn = (engine) =>
  Object.entries(CHANGES).flatMap(([name, change]) => {
    const chosen = 'lines' in change ? change : engine.pick(change);
    return chosen ? [{ name, ...chosen, isView: Boolean(chosen.before?.select) }] : [];
  });

function createSql(engine, name, { select, parameters, columns }) {
  if (select) return `CREATE VIEW s.${name} AS ${select}`;
  const parts = columns.map((column) => /^(\w+) (.*) = (.*)$/.exec(column).slice(1));
  const values = parts.map(([column, type, value]) => `CAST(${value} AS ${type}) AS ${column}`).join(', ');
  return engine
    .pick({
      postgres: `CREATE FUNCTION s.${name}(${parameters.join(', ')})
        RETURNS TABLE (${parts.map(([column, type]) => `${column} ${type}`).join(', ')}) STABLE LANGUAGE sql AS $$ SELECT ${values} $$`,
      mssql: `CREATE FUNCTION s.${name} (${parameters.map((one) => `@${one}`).join(', ')}) RETURNS TABLE AS RETURN SELECT ${values}`,
    })
    .replaceAll('$text', engine.pick(TEXT))
    .replaceAll('$time', engine.pick(TIME));
}

/** The script that makes the routines as they are `before`, or changes them into what they are `after`. */
export const scriptOf = (engine, when) =>
  changesOn(engine)
    .flatMap(({ name, isView, ...change }) => [
      ...(when === 'after' && change.before ? [`DROP ${isView ? 'VIEW' : 'FUNCTION'} s.${name}`] : []),
      ...(change[when] ? [createSql(engine, name, change[when])] : []),
      ...(when === 'after' && change.beside ? [createSql(engine, name, change.beside)] : []),
    ])
    .join(engine.pick({ postgres: ';\n', mssql: '\nGO\n' }));

/** What `check` printed of one path, less the names before each colon. */
export const linesAbout = (printed, path) =>
  [...printed.matchAll(/^(\w+): \S+ [A-Za-z ]+ (\/\S*) \(.*?\): (.*)/gm)]
    .filter(([, , own]) => own === path)
    .map(([, heading, , text]) => `${heading}: ${text}`);
