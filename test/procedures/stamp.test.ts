import { beforeAll, expect, test } from 'vitest';
import { DRIVER } from '#procedures';
import { stampWithoutWaiting } from '../../libs/procedures/src/drivers/mssql/schema-stamp.js';
import { useCore } from '../support/core.js';
import { connect, onEachEngine } from '../support/engines.js';

const described = (text, type, name) =>
  `EXEC sp_addextendedproperty N'MS_Description', N'${text}', N'SCHEMA', N'dbo', N'${type}', N'${name}'`;

onEachEngine("the schema's stamp", (engine) => {
  const core = useCore(engine);
  let stamps;
  beforeAll(async () => {
    await core.db.script({
      postgres: `CREATE TYPE size AS ENUM ('S'); CREATE TYPE crate AS (size size); CREATE TABLE car (id int, crates crate[]);
        CREATE FUNCTION cars() RETURNS SETOF car LANGUAGE sql AS 'SELECT * FROM car';
 CREATE TABLE notes (id int); CREATE FUNCTION unwanted() RETURNS int RETURN 1`,
      mssql: `CREATE TABLE car (id int); CREATE TABLE notes (id int)\nGO
 CREATE PROCEDURE cars AS SELECT * FROM car\nGO\nCREATE PROCEDURE unwanted AS SELECT 1`,
    });
    // On Babelfish the driver has a stamp of its own, so SQL Server's is read beside it.
    const all = [
      core.get(DRIVER).schemaStamp,
      ...(engine.name === 'mssql' ? [stampWithoutWaiting(core.db)] : []),
    ];
    stamps = () => Promise.all(all.map((stamp) => stamp()));
  });

  test.for([
    ['an index', 'CREATE INDEX by_id ON car (id)'],
    ['a staging table', 'CREATE TABLE staging (id int PRIMARY KEY)'],
    [
      "a table's comment",
      { postgres: "COMMENT ON TABLE notes IS 'Rows'", mssql: described('Rows', 'TABLE', 'notes') },
    ],
    ['a schema', 'CREATE SCHEMA import'],
    ...engine.pick({
      postgres: [
        [
          'a table of types that no routine has',
          "CREATE TYPE step AS ENUM ('new'); CREATE TABLE work (step step, copy notes)",
        ],
        ['a temporary function', 'CREATE FUNCTION pg_temp.helper() RETURNS int RETURN 1'],
      ],
      mssql: [],
    }),
  ])('stays the same with %s', async ([, sql]) => {
    const before = await stamps();
    await core.db.query(sql);
    expect(await stamps()).toEqual(before);
  });

  test.for([
    [
      'a new routine',
      { postgres: 'CREATE FUNCTION one() RETURNS int RETURN 1', mssql: 'CREATE PROCEDURE one AS SELECT 1' },
    ],
    [
      "a routine's comment",
      { postgres: "COMMENT ON FUNCTION cars IS 'One'", mssql: described('One', 'PROCEDURE', 'cars') },
    ],
    ['a dropped routine', { postgres: 'DROP FUNCTION unwanted', mssql: 'DROP PROCEDURE unwanted' }],
    ...engine.pick({
      postgres: [
        ['a label deep in a result', "ALTER TYPE size ADD VALUE 'L'"],
        ['a field deep in a result', 'ALTER TYPE crate ADD ATTRIBUTE weight int'],
        ["a result column's comment", "COMMENT ON COLUMN car.id IS 'Its number'"],
        [
          "a routine's schema",
          'ALTER SCHEMA public RENAME TO renamed; ALTER SCHEMA renamed RENAME TO public',
        ],
      ],
      mssql: [],
    }),
  ])('changes with %s', async ([, sql]) => {
    const before = await stamps();
    await core.db.query(sql);
    for (const [at, stamp] of (await stamps()).entries()) expect(stamp).not.toBe(before[at]);
  });

  test('is read, and so is the list, while an open transaction has changed a table', async () => {
    const before = await stamps();
    const other = await connect(core.db.url);
    await other.transaction(async (manager) => {
      await manager.query('ALTER TABLE notes ADD more int');
      expect(await stamps()).toEqual(before);
      expect(await core.get(DRIVER).list()).toContainEqual(expect.objectContaining({ name: 'cars' }));
    });
    await other.destroy();
  });
});

test("SQL Server's stamp stays the same until a routine's change is committed", async () => {
  let reads = { dirty: 'old', unlocked: 'old' };
  const stamp = stampWithoutWaiting({
    query: async (sql) => reads[sql.includes('READPAST') ? 'unlocked' : 'dirty'],
  });
  const before = await stamp();
  reads = { dirty: 'new', unlocked: 'without the routine' };
  expect(await stamp()).toBe(before);
  reads = { dirty: 'new', unlocked: 'new' };
  expect(await stamp()).not.toBe(before);
});
