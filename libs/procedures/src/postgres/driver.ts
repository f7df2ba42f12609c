import pg from 'pg';
import type { DataSource } from 'typeorm';
import { type PostgresEngine, sqlFile } from '#database';
import type { Driver, PoolOptions, SessionPool } from '../driver.js';
import { describeRoutine, type Routine } from './describe.js';
import { PostgresSession } from './session.js';
import { SQL } from './types.js';

function openPool(
  dataSource: DataSource,
  engine: PostgresEngine,
  options: PoolOptions,
): SessionPool<Routine> {
  const pool = new pg.Pool({
    ...engine.driverConfig,
    max: options.size,
    connectionTimeoutMillis: options.waitMs,
    idleTimeoutMillis: 300_000,
  });
  // An idle connection broke, and the pool has dropped it.
  pool.on('error', () => undefined);
  const sessions = new WeakMap<pg.PoolClient, PostgresSession>();

  return {
    async acquire() {
      const client = await pool.connect();
      let session = sessions.get(client);
      if (!session) sessions.set(client, (session = new PostgresSession(client, dataSource)));
      return session;
    },
    close: () => pool.end(),
  };
}

export function postgresDriver(
  dataSource: DataSource,
  logins: Record<PoolOptions['login'], PostgresEngine>,
): Driver<Routine> {
  return {
    describe: (name) => describeRoutine(dataSource, name),
    list: async () =>
      (await dataSource.query<{ name: string }[]>(sqlFile(SQL, 'list-routines'))).map(({ name }) => name),
    schemaStamp: async () => JSON.stringify(await dataSource.query(sqlFile(SQL, 'schema-stamp'))),
    openPool: (options) => Promise.resolve(openPool(dataSource, logins[options.login], options)),
  };
}
