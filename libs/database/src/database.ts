import { type Config, UserError } from '#config';
import { type Engine, engineFor } from './connect.js';
import { EmbeddedServer } from './embedded/embedded-server.js';
import type { DatabaseFinding, Dialect } from './engine/engine.js';
import { migrate } from './migrate.js';
import { unencryptedFindings } from './mssql/encryption.js';
import { withConnection } from './orm/data-source.js';
import { PostgresEngine } from './postgres/postgres-engine.js';

/** The database that this process works in. Close it last, after every pool. */
export class Database {
  private constructor(
    /** The main login. */
    readonly engine: Engine,
    /** The login that runs published procedures. */
    readonly publishEngine: Engine,
    private readonly dataDir: string,
    private embedded?: Promise<EmbeddedServer>,
  ) {}

  /** Starts or joins the embedded server if no other database is configured. */
  static async open({ connectionStrings, dataDir, queryTimeoutMs }: Config): Promise<Database> {
    const { main, publish } = connectionStrings;
    const configured = main && engineFor(main, queryTimeoutMs);
    const publishEngine = publish && engineFor(publish, queryTimeoutMs);
    if (publish && publishEngine?.name !== (configured?.name ?? 'postgres')) {
      throw new UserError(
        `${publish.source} must be a login to the main database, but names another engine.`,
      );
    }
    if (configured) return new Database(configured, publishEngine ?? configured, dataDir);

    const embedded = await EmbeddedServer.join(dataDir);
    const engine = new PostgresEngine(embedded.url, queryTimeoutMs);
    return new Database(engine, publishEngine ?? engine, dataDir, Promise.resolve(embedded));
  }

  get dialect(): Dialect {
    return this.engine.dialect;
  }

  /** A statement that TypeORM cannot build for both engines: `statements/<name>.sql` of this one. */
  statement(name: string): string {
    return this.engine.statement(name);
  }

  /** With `allowed` false, only requires that the schema is up to date. Returns how many migrations ran. */
  migrate(allowed = true): Promise<number> {
    return migrate(this.engine, allowed);
  }

  /** A PostgreSQL for the queue when there is no Redis: the main database if it is one, else the embedded server. */
  async postgresForQueue(): Promise<{ engine: PostgresEngine; thisMachineOnly: boolean }> {
    if (this.engine.name === 'postgres') return { engine: this.engine, thisMachineOnly: false };
    this.embedded ??= EmbeddedServer.join(this.dataDir);
    const engine = new PostgresEngine((await this.embedded).url, this.engine.queryTimeoutMs);
    return { engine, thisMachineOnly: true };
  }

  async examine(): Promise<DatabaseFinding[]> {
    const { engine, publishEngine } = this;
    const unencrypted = (login: Engine, source: string) =>
      login.name === 'mssql' ? unencryptedFindings(login.driverConfig, source) : [];
    return [
      ...unencrypted(engine, 'The connection string'),
      ...(publishEngine === engine
        ? []
        : unencrypted(publishEngine, "The publishing login's connection string")),
      ...(await withConnection(engine, (runner) => engine.examine(runner.manager))),
    ];
  }

  async close(): Promise<void> {
    const embedded = await this.embedded?.catch(() => undefined);
    await embedded?.leave();
  }
}
