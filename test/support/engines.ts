import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { DataSource } from 'typeorm';
import { describe, inject } from 'vitest';
import { engineFor, runScripts } from '#database';
import { procgateIn } from './site.js';

const serverUrl = (name) => (name === 'postgres' ? inject('postgresUrl') : process.env.TEST_MSSQL_URL);

/**
 * Declares a suite on one engine. It is given `{ name, pick }`, where `pick({ postgres, mssql })` chooses by
 * engine. Without TEST_MSSQL_URL, a T-SQL suite is reported as skipped.
 */
export function onEngine(name, title, suite) {
  const engine = { name, pick: (choices) => choices[name] };
  if (name === 'postgres' || serverUrl(name)) describe(`${title} (${name})`, () => suite(engine));
  else describe.skip(`${title} (${name}, skipped: TEST_MSSQL_URL is not set)`, () => suite(engine));
}

export function onEachEngine(title, suite) {
  for (const name of ['postgres', 'mssql']) onEngine(name, title, suite);
}

const engineAt = (url) => engineFor({ text: url, source: 'The test database' });
export const connect = (url) => new DataSource(engineAt(url).dataSourceOptions).initialize();

/** Runs a statement on the server, outside any test database. */
export async function onServer(engine, sql) {
  const server = await connect(serverUrl(engine.name));
  try {
    for (let attempt = 1; ; attempt++) {
      try {
        return await server.query(sql);
      } catch (error) {
        // A database is in use until the server notices that its last connection is gone, and Babelfish
        // trips over itself when two are made or dropped at once.
        if (attempt === 100 || !/in use|concurrently|deadlock|duplicate key/.test(error.message)) throw error;
        await sleep(100 + Math.random() * 400);
      }
    }
  } finally {
    await server.destroy();
  }
}

/** A new database, empty unless it has a template. SQL may be given as text, or as `{ postgres, mssql }`. */
export async function createDatabase(engine, prefix = 'procgate_test', template?) {
  const collation = engine.name === 'mssql' && process.env.TEST_MSSQL_COLLATION;
  const name = `${prefix}_${randomBytes(6).toString('hex')}`;
  await onServer(
    engine,
    `CREATE DATABASE "${name}"${collation ? ` COLLATE ${collation}` : ''}${template ? ` TEMPLATE "${template}"` : ''}`,
  );
  const url = Object.assign(new URL(serverUrl(engine.name)), { pathname: `/${name}` }).href;
  const dataSource = await connect(url);
  const textOf = (sql) => (typeof sql === 'string' ? sql : engine.pick(sql));
  const silent = { message() {}, table() {} };

  return {
    name,
    url,
    /** Values are `$1`, `$2` on PostgreSQL and `@0`, `@1` in T-SQL. */
    query: (sql, values?) => dataSource.query(textOf(sql), values),
    /** The first column of the first row. */
    value: async (sql, values?) => Object.values((await dataSource.query(textOf(sql), values))[0] ?? {})[0],
    /** As `procgate sql`: several statements, or batches parted by GO. */
    script: (sql) =>
      runScripts(engineAt(url), [{ name: 'test', text: textOf(sql) }], {
        output: silent,
        transaction: false,
      }),
    isBabelfish: async () =>
      engine.name === 'mssql' &&
      (await dataSource.query('SELECT @@VERSION AS version'))[0].version.includes('Babelfish'),
    async drop() {
      await dataSource.destroy();
      await onServer(
        engine,
        `DROP DATABASE "${name}"${engine.pick({ postgres: ' WITH (FORCE)', mssql: '' })}`,
      );
    },
  };
}

/** As after `procgate migrate`. PostgreSQL copies the run's template; T-SQL has no such thing. */
export async function createMigratedDatabase(engine) {
  if (engine.name === 'postgres') return createDatabase(engine, undefined, inject('template'));
  const db = await createDatabase(engine);
  await procgateIn(inject('scratch'), { DATABASE_URL: db.url }).succeed(['migrate']);
  return db;
}

/** How many sessions wait for a lock. On Babelfish, those of other databases count too. */
export async function blockedSessions(db, engine) {
  const onPostgres = `SELECT CAST(COUNT(*) AS int) FROM pg_catalog.pg_stat_activity
    WHERE datname = pg_catalog.current_database() AND wait_event_type = 'Lock'`;
  const onSqlServer =
    'SELECT COUNT(*) FROM sys.dm_exec_requests WHERE database_id = DB_ID() AND blocking_session_id <> 0';
  return db.value(engine.name === 'postgres' || (await db.isBabelfish()) ? onPostgres : onSqlServer);
}
