import mssql from 'mssql';
import type { DataSource } from 'typeorm';
import { type MssqlEngine, sqlFile } from '#database';
import type { Driver, PoolOptions, SessionPool } from '../driver.js';
import { Babelfish } from './babelfish.js';
import { describeProcedure, displayName, type TsqlProcedure } from './describe.js';
import { MssqlSession, type Surroundings } from './session.js';
import { SQL } from './types.js';
import { surviveUnreadableAnswers } from './unreadable.js';

const CANCEL_TIMEOUT_MS = 2000;

async function openPool(
  { driverConfig }: MssqlEngine,
  options: PoolOptions,
  surroundings: Omit<Surroundings, 'pool'>,
): Promise<SessionPool<TsqlProcedure>> {
  const pool = new mssql.ConnectionPool({
    ...driverConfig,
    requestTimeout: 0,
    beforeConnect: surviveUnreadableAnswers,
    options: { ...driverConfig.options, cancelTimeout: CANCEL_TIMEOUT_MS },
    pool: { max: options.size, acquireTimeoutMillis: options.waitMs, idleTimeoutMillis: 300_000 },
  });
  // A connection broke, and the pool will drop it.
  pool.on('error', () => undefined);
  await pool.connect();
  return {
    async acquire() {
      const connection = await pool.pool.acquire().promise;
      await surroundings.babelfish?.meet(connection).catch((error: unknown) => {
        pool.pool.release(connection);
        throw error;
      });
      return new MssqlSession(connection, { pool, ...surroundings });
    },
    close: () => pool.close(),
  };
}

export async function mssqlDriver(
  dataSource: DataSource,
  logins: Record<PoolOptions['login'], MssqlEngine>,
): Promise<Driver<TsqlProcedure>> {
  const babelfish = await Babelfish.detect(dataSource);
  return {
    describe: (name) => describeProcedure(dataSource, name, babelfish),
    list: async () =>
      (await dataSource.query<{ schema: string; name: string }[]>(sqlFile(SQL, 'list-procedures'))).map(
        displayName,
      ),
    schemaStamp: async () =>
      JSON.stringify(await dataSource.query(babelfish?.schemaStampSql ?? sqlFile(SQL, 'schema-stamp'))),
    openPool: (options) => openPool(logins[options.login], options, { dataSource, babelfish }),
  };
}
