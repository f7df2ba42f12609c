import type { ConnectionPool } from 'mssql';
import type { Connection } from 'tedious';
import type { DataSource } from 'typeorm';
import { type MssqlEngine, sqlFile, withConnection } from '#database';
import type { DatabaseLogin, Driver } from '../driver.js';
import { grantFindings } from '../missing-grants.js';
import { Babelfish } from './babelfish.js';
import { describeProcedures, type TsqlProcedure } from './describe.js';
import { findRoutine } from './find.js';
import { firstResultSet } from './first-result-set.js';
import { KilledTransactions } from './frozen-transactions.js';
import { grantsToRun } from './grants.js';
import { routineLister } from './listing.js';
import { stampWithoutWaiting } from './schema-stamp.js';
import { MssqlSession } from './session.js';
import { encodePage } from './tables.js';
import { SQL } from './types.js';

const CANCEL_TIMEOUT_MS = 2000;

/** mssql's pool is never opened, and serves only to turn its settings into connections. */
interface Connector extends ConnectionPool {
  config: object;
  _poolCreate(): Promise<Connection>;
}

function connectorFor({ driver, driverConfig }: MssqlEngine): Connector {
  const connector = new driver.ConnectionPool({
    ...driverConfig,
    requestTimeout: 0,
    options: { ...driverConfig.options, cancelTimeout: CANCEL_TIMEOUT_MS },
  }) as Connector;
  // The connection broke, and the call under way fails too.
  connector.on('error', () => undefined);
  return connector;
}

async function connect(login: MssqlEngine, dataSource: DataSource, babelfish?: Babelfish) {
  const connector = connectorFor(login);
  const connection = await connector._poolCreate();
  await babelfish?.recordProcessId(connection).catch((error: unknown) => {
    connection.close();
    throw error;
  });
  return new MssqlSession(connection, {
    config: connector.config,
    dataSource,
    babelfish,
    queryTimeoutMs: login.queryTimeoutMs,
  });
}

export async function mssqlDriver(
  dataSource: DataSource,
  logins: Record<DatabaseLogin, MssqlEngine>,
): Promise<Driver<TsqlProcedure>> {
  const babelfish = await Babelfish.detect(dataSource, () => connectorFor(logins.main)._poolCreate());
  return {
    system: 'microsoft.sql_server',
    find: async (name) => [await findRoutine(dataSource, name)],
    describe: (ids) => describeProcedures(dataSource, ids, babelfish),
    list: routineLister(dataSource),
    firstResultSet: async (procedure) =>
      procedure.columns ??
      (babelfish?.describes(procedure.target) === false
        ? undefined
        : await firstResultSet(dataSource, procedure)),
    schemaStamp: babelfish?.schemaStamp ?? stampWithoutWaiting(dataSource),
    tableStamp: async () => JSON.stringify(await dataSource.query(sqlFile(SQL, 'table-stamp'))),
    encodePage,
    connect: (login) => connect(logins[login], dataSource, babelfish),
    missingGrants: async (login, procedures) =>
      grantFindings(
        login,
        await withConnection(logins[login], ({ manager }) => grantsToRun(manager, procedures, babelfish)),
      ),
    frozenTransactions: babelfish ? undefined : new KilledTransactions(dataSource),
  };
}
