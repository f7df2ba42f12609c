import pg from 'pg';
import type { DataSourceOptions, EntityManager, QueryRunner } from 'typeorm';
import { UserError } from '#config';
import type { DatabaseFinding, Dialect, EngineBase } from '../engine/engine.js';
import type { Script, ScriptOptions, ScriptOutput, ScriptSession, ScriptStep } from '../engine/script.js';
import { sqlFilesIn } from '../engine/sql-file.js';
import { type DatabaseFacts, findingsOf } from './examine.js';
import { planPsql } from './psql.js';
import { openScriptSession } from './script-session.js';
import { splitStatements } from './statements.js';

const OLDEST_VERSION = 14;

/** The driver reads it only for libpq, which Procgate does not use. */
function connectSeconds(url: string): number {
  const [, value = '10'] = /[?&]connect_timeout=([^&]*)/.exec(url) ?? [];
  if (!/^\d{1,5}$/.test(value)) throw new UserError('must give connect_timeout in whole seconds');
  return Number(value);
}

export class PostgresEngine implements EngineBase {
  readonly name = 'postgres';
  readonly description: string;
  readonly schemas = { api: 'procgate', private: 'procgate_private' };
  readonly migrations = new URL('migrations/', import.meta.url);
  readonly statement = sqlFilesIn(new URL('statements/', import.meta.url));
  readonly splitScript = splitStatements;
  readonly dialect: Dialect = {
    now: 'clock_timestamp()',
    fromNow: (milliseconds) => `(clock_timestamp() + interval '${Math.round(milliseconds)} milliseconds')`,
    sameName: (column, value) => `LOWER(${column}) = LOWER(${value})`,
  };
  private readonly database: string;
  private readonly connectMs: number;

  constructor(
    readonly url: string,
    readonly queryTimeoutMs: number,
  ) {
    if (/^\w+:\/\/([^/?]*@)?[^/?@]*,[^/?@]*($|[/?])|[?&]host=[^&]*,/.test(url))
      throw new UserError(
        'names several hosts, and the driver takes one. Give a name or a proxy that follows the primary',
      );
    this.connectMs = connectSeconds(url) * 1000;
    const { host, port, database } = new pg.Client({ connectionString: url });
    this.database = database ?? '';
    this.description = `PostgreSQL at ${host}:${port}/${this.database}`;
  }

  get driverConfig(): pg.PoolConfig {
    return {
      connectionString: this.url,
      fallback_application_name: 'procgate',
      connectionTimeoutMillis: this.connectMs,
      keepAlive: true,
      // By the system's default, a query whose server has vanished would wait for two hours.
      keepAliveInitialDelayMillis: 30_000,
    };
  }

  get dataSourceOptions(): DataSourceOptions {
    return this.dataSourceOptionsFor(this.queryTimeoutMs);
  }

  /** The driver keeps the time: a server that has vanished would not, and a pooler refuses `statement_timeout`. */
  dataSourceOptionsFor(queryTimeoutMs: number): DataSourceOptions {
    const extra = { ...this.driverConfig, query_timeout: queryTimeoutMs };
    return { type: 'postgres', driver: pg, installExtensions: false, extra };
  }

  /**
   * For BullMQ's pool. It asks for its schema in the start-up parameter `options`, which poolers refuse and a URL's
   * own `options` displaces. So it is always displaced, and the schema is set on each new connection.
   */
  driverConfigIn(schema: string): pg.ClientConfig & { onConnect(client: pg.ClientBase): Promise<unknown> } {
    const { url, driverConfig, queryTimeoutMs } = this;
    return {
      ...driverConfig,
      connectionString: /[?&]options=/.test(url) ? url : `${url}${url.includes('?') ? '&' : '?'}options=`,
      query_timeout: queryTimeoutMs,
      onConnect: (client) => client.query(`SET search_path = ${pg.escapeIdentifier(schema)}`),
    };
  }

  sqlName(name: string): string {
    return name.replace(/(?<=[a-z\d])[A-Z]/g, '_$&').toLowerCase();
  }

  planScripts(scripts: Script[], options: ScriptOptions): ScriptStep[] {
    return planPsql(scripts, options, this.database);
  }

  openScriptSession(output: ScriptOutput): Promise<ScriptSession> {
    return openScriptSession(this.driverConfig, output);
  }

  async inspectServer(runner: QueryRunner): Promise<Record<string, string>> {
    const [row] = await runner.manager.query<[{ server_version: string }]>('SHOW server_version');
    if (parseInt(row.server_version, 10) < OLDEST_VERSION) {
      throw new UserError(
        `${this.description} is version ${row.server_version}; Procgate needs ${OLDEST_VERSION} or later.`,
      );
    }
    return {};
  }

  async examine(manager: EntityManager): Promise<DatabaseFinding[]> {
    const [facts] = await manager.query<[DatabaseFacts]>(this.statement('examine-database'));
    return findingsOf(facts);
  }
}
