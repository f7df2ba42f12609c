import type { DataSourceOptions, EntityManager, QueryRunner } from 'typeorm';
import { UserError } from '#config';
import type { DatabaseFinding, Dialect, EngineBase } from '../engine/engine.js';
import type { ScriptOutput, ScriptSession } from '../engine/script.js';
import { sqlFilesIn } from '../engine/sql-file.js';
import { splitBatches } from './batches.js';
import { caseInsensitiveCollation } from './collation.js';
import { type MssqlConnection, NO_LIMIT_MS } from './connection-string.js';
import { examineMssql, hasOpenJson, RAISE_LEVEL } from './examine.js';
import { tuneConnection } from './internals/connection-tuning.js';
import { loadDriver, type MssqlDriver } from './internals/load-driver.js';
import { ownerChanges } from './schema-owners.js';
import { planSqlcmd } from './sqlcmd.js';

export class MssqlEngine implements EngineBase {
  readonly name = 'mssql';
  readonly description: string;
  readonly schemas = { api: 'SoftadminApi', private: 'Procgate' };
  readonly migrations = new URL('migrations/', import.meta.url);
  readonly statement = sqlFilesIn(new URL('statements/', import.meta.url));
  readonly splitScript = splitBatches;
  readonly planScripts = planSqlcmd;
  readonly dialect: Dialect = {
    now: 'SYSUTCDATETIME()',
    // DATEADD takes an int, which milliseconds overflow after 24 days.
    fromNow: (milliseconds) =>
      `DATEADD(millisecond, ${Math.round(milliseconds % 1000)}, DATEADD(second, ${Math.trunc(milliseconds / 1000)}, SYSUTCDATETIME()))`,
    // The column's collation ignores case.
    sameName: (column, value) => `${column} = ${value}`,
  };
  readonly driverConfig: MssqlConnection;
  private loaded: MssqlDriver | undefined;

  constructor(
    config: MssqlConnection,
    readonly queryTimeoutMs: number,
  ) {
    const { server, port, database, options } = config;
    const place = options?.instanceName ? `\\${options.instanceName}` : `:${port ?? ''}`;
    this.description = `SQL Server at ${server}${place}/${database ?? ''}`;
    // By default the pool sends SELECT 1 before every use of a connection.
    this.driverConfig = {
      ...config,
      validateConnection: 'socket',
      beforeConnect: tuneConnection,
      options: { ...options, useUTC: true },
    };
  }

  get driver(): MssqlDriver {
    return (this.loaded ??= loadDriver(this.driverConfig));
  }

  get dataSourceOptions(): DataSourceOptions {
    return this.dataSourceOptionsFor(this.queryTimeoutMs);
  }

  dataSourceOptionsFor(requestTimeout: number): DataSourceOptions {
    // The driver keeps the time for connecting, which the pool would otherwise cut short.
    const pool = { idleTimeoutMillis: 300_000, createTimeoutMillis: NO_LIMIT_MS };
    return { type: 'mssql', driver: this.driver, requestTimeout, pool, extra: this.driverConfig };
  }

  sqlName(name: string): string {
    return name.charAt(0).toUpperCase() + name.slice(1);
  }

  async openScriptSession(output: ScriptOutput): Promise<ScriptSession> {
    // The driver is slow to load, and PostgreSQL users never need it.
    const { openScriptSession } = await import('./script-session.js');
    return openScriptSession(this.driver, this.driverConfig, output);
  }

  async inspectServer(runner: QueryRunner): Promise<Record<string, string>> {
    const [database] = await runner.manager.query<[{ Collation: string }]>(
      this.statement('inspect-database'),
    );
    if (!(await hasOpenJson(runner.manager))) {
      throw new UserError(
        `${this.description} has no OPENJSON. Procgate needs SQL Server 2017 or later, and ${RAISE_LEVEL}`,
      );
    }
    const changes = (await ownerChanges(this, runner.manager)).filter(({ isSafe }) => isSafe);
    return {
      CaseInsensitive: caseInsensitiveCollation(database.Collation),
      GiveSchemasToDbo: changes.flatMap(({ statements }) => statements).join('\n'),
    };
  }

  examine(manager: EntityManager): Promise<DatabaseFinding[]> {
    return examineMssql(this, manager);
  }
}
