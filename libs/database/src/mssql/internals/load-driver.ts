import { createRequire } from 'node:module';
import type * as mssql from 'mssql';
import type * as tedious from 'tedious';
import { codeOf } from '#config';
import { requireFields, requireInternals, wrongVersion } from '../../engine/version-guards.js';
import type { ServerAddress, MssqlConnection } from '../connection-string.js';
import { TLS_MISMATCH } from './tls-agreement.js';

export type MssqlDriver = typeof mssql;

interface Pool {
  config: mssql.config;
  _poolCreate(): Promise<tedious.Connection>;
}

const require = createRequire(import.meta.url);

/** A mirror refuses logins, and a failed principal answers nothing. Whichever worked last is tried first. */
function failingOver(driver: MssqlDriver, addresses: [ServerAddress, ServerAddress]): MssqlDriver {
  const Base = driver.ConnectionPool as unknown as new (config: mssql.config) => Pool;
  let [first, second] = addresses;

  class ConnectionPool extends Base {
    override async _poolCreate(): Promise<tedious.Connection> {
      const [usual, other] = [first, second];
      try {
        return await this.connectTo(usual);
      } catch (error) {
        const connection = await this.connectTo(other).catch((partnerError: unknown) => {
          // A mismatch of TLS would recur at every attempt, whereas a mirror's refusal is only to be expected.
          throw codeOf(partnerError) === TLS_MISMATCH ? partnerError : error;
        });
        [first, second] = [other, usual];
        return connection;
      }
    }

    private connectTo({ server, port, instanceName }: ServerAddress): Promise<tedious.Connection> {
      Object.assign(this.config, { server, port, options: { ...this.config.options, instanceName } });
      return super._poolCreate();
    }
  }
  return Object.create(driver, { ConnectionPool: { value: ConnectionPool } }) as MssqlDriver;
}

/** Not an import: the driver is slow to load, and PostgreSQL users never need it. */
export function loadDriver({ server, port, options, failoverPartner }: MssqlConnection): MssqlDriver {
  const driver = require('mssql') as MssqlDriver;
  if (createRequire(require.resolve('mssql')).resolve('tedious') !== require.resolve('tedious'))
    throw wrongVersion('tedious', 'is not the copy that mssql uses');
  const { Connection, Request } = require('tedious') as typeof tedious;
  requireInternals('mssql', driver.ConnectionPool.prototype, '_poolCreate');
  requireInternals('tedious', Connection.prototype, 'createTokenStreamParser', 'performTlsNegotiation');
  requireFields('mssql', driver.ConnectionPool, 'hasError');
  requireFields('tedious', Connection, 'closed', 'state', 'socket', 'messageIo', 'routingData');
  requireFields('tedious', Connection, 'inTransaction', 'resetConnectionOnNextRequest');
  requireFields('tedious', Request, 'parameters');

  const own = { server, port, instanceName: options?.instanceName };
  return failoverPartner ? failingOver(driver, [own, failoverPartner]) : driver;
}

/** A bare connection with no time-out. mssql lends none, so its pool makes one and is itself never opened. */
export function openConnection(driver: MssqlDriver, config: mssql.config): Promise<tedious.Connection> {
  const pool = new driver.ConnectionPool({ ...config, requestTimeout: 0 });
  // The connection broke, and the request under way fails too.
  pool.on('error', () => undefined);
  return (pool as unknown as Pool)._poolCreate();
}
