import mssql from 'mssql';
import type { DataSource } from 'typeorm';
import { type MssqlEngine, sqlFile } from '#database';
import type { Driver, PoolOptions, SessionPool } from '../driver.js';
import { describeProcedure, displayName, SQL, type TsqlProcedure } from './describe.js';
import { MssqlSession } from './session.js';

const CANCEL_TIMEOUT_MS = 2000;

async function openPool(
  dataSource: DataSource,
  { driverConfig }: MssqlEngine,
  options: PoolOptions,
): Promise<SessionPool<TsqlProcedure>> {
  const pool = new mssql.ConnectionPool({
    ...driverConfig,
    requestTimeout: 0,
    options: { ...driverConfig.options, cancelTimeout: CANCEL_TIMEOUT_MS },
    pool: { max: options.size, acquireTimeoutMillis: options.waitMs, idleTimeoutMillis: 300_000 },
  });
  // A connection broke, and the pool will drop it.
  pool.on('error', () => undefined);
  await pool.connect();
  return {
    acquire: async () => new MssqlSession(await pool.pool.acquire().promise, pool, dataSource),
    close: () => pool.close(),
  };
}

export async function mssqlDriver(
  dataSource: DataSource,
  logins: Record<PoolOptions['login'], MssqlEngine>,
): Promise<Driver<TsqlProcedure>> {
  const [{ version }] = await dataSource.query<[{ version: string }]>('SELECT @@VERSION AS version');
  const stamp = sqlFile(SQL, version.includes('Babelfish') ? 'schema-stamp-babelfish' : 'schema-stamp');
  return {
    describe: (name) => describeProcedure(dataSource, name),
    list: async () =>
      (await dataSource.query<{ schema: string; name: string }[]>(sqlFile(SQL, 'list-procedures'))).map(
        displayName,
      ),
    schemaStamp: async () => JSON.stringify(await dataSource.query(stamp)),
    openPool: (options) => openPool(dataSource, logins[options.login], options),
  };
}
