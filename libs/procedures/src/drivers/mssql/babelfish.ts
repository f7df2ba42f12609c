import type { Connection } from 'tedious';
import type { DataSource } from 'typeorm';
import { messageOf } from '#config';
import type { ScalarType } from '../../catalog/signature.js';
import { FROZEN_AFTER_SECONDS } from '../../execution/driver.js';
import { cachedSchemaStamp } from '../shared/stamp.js';
import { runOwnStatement } from './own-statement.js';
import { sqlFile } from './sql-file.js';
import { literal, type CallTarget } from './statement.js';

/** As many as a server admits by default. */
const MAX_SPARE_CONNECTIONS = 100;

/** Where Babelfish needs help to keep the promises that SQL Server keeps by itself. */
export class Babelfish {
  readonly schemaStamp: () => Promise<string>;
  /** Babelfish ends an idle transaction itself. Never call `APPLOCK_TEST`: five refusals in a session stop the server. */
  readonly limitIdling = `DECLARE @Limit nvarchar(20) = pg_catalog.set_config('idle_in_transaction_session_timeout', '${FROZEN_AFTER_SECONDS}s', 'true');`;
  readonly versionsFile = 'babelfish-list-versions';
  /** Babelfish has no `sys.parameters`. PostgreSQL's list has a table function's columns too, after the parameters. */
  readonly parametersDiffer = (sql: string, names: string[]): string =>
    `NOT EXISTS (SELECT * FROM pg_catalog.pg_proc WHERE oid = CAST(OBJECT_ID(${literal(sql)}) AS oid) ` +
    `AND LEFT(pg_catalog.array_to_string(proargnames, ',') + ',', ${names.join().length + 1}) = ${literal(`${names.join()},`)})`;
  private readonly processIds = new WeakMap<Connection, number>();

  private constructor(
    private readonly dataSource: DataSource,
    private readonly connect: () => Promise<Connection>,
  ) {
    const snapshot = 'SELECT CAST(pg_catalog.pg_current_snapshot() AS text) AS snapshot';
    this.schemaStamp = cachedSchemaStamp(dataSource, snapshot, sqlFile('babelfish-schema-stamp'));
  }

  static async detect(
    dataSource: DataSource,
    connect: () => Promise<Connection>,
  ): Promise<Babelfish | undefined> {
    const [{ version }] = await dataSource.query<[{ version: string }]>('SELECT @@VERSION AS version');
    return version.includes('Babelfish') ? new Babelfish(dataSource, connect) : undefined;
  }

  /** A reset leaves session context in place, so a connection on which it may have been set has to be closed. */
  async isSessionContextSet(): Promise<boolean> {
    const [{ total }] = await this.dataSource.query<[{ total: number }]>(
      sqlFile('babelfish-finds-session-context'),
    );
    return total > 0;
  }

  /**
   * Babelfish keeps six decimals of a second, and would round a seventh, perhaps into the next day. Six is its default, and
   * is left unsaid: an `OUTPUT` parameter that names no scale refuses a variable that does.
   */
  asStored(type: ScalarType): ScalarType {
    if (type.kind === 'decimal' || (type.scale ?? 0) < 6) return type;
    return { ...type, scale: 6, sql: type.sql.replace(/\(\d\)$/, '') };
  }

  /** Babelfish can describe a SELECT, but not what a procedure returns. */
  describes({ kind }: CallTarget): boolean {
    return kind !== 'procedure';
  }

  /** Learns what `kill` needs. */
  async recordProcessId(connection: Connection): Promise<void> {
    const { records } = await runOwnStatement(connection, 'SELECT @@SPID AS id', []);
    this.processIds.set(connection, (records as [{ id: number }])[0].id);
  }

  /**
   * Babelfish reads neither a cancel nor a closed socket until the batch is over. KILL needs the main login to be a
   * sysadmin, and searches only as many of the server's slots as there are connections. So a session that was
   * opened among many that have closed since is out of its sight, until spare connections take their place.
   */
  async kill(connection: Connection): Promise<void> {
    const spares: Connection[] = [];
    try {
      while ((await this.killMissesSession(connection)) && spares.length < MAX_SPARE_CONNECTIONS)
        spares.push(await this.connect());
    } finally {
      for (const spare of spares) spare.close();
    }
  }

  /** Babelfish's OPENJSON leaves escapes in strings, cuts them at 4,000 characters, and cannot be used to carry bytes. */
  garbles(json: string): boolean {
    return /\\|"0x|(?<=")[^"]{4001}/.test(json);
  }

  private killMissesSession(connection: Connection): Promise<boolean> {
    return this.dataSource.query(`KILL ${Number(this.processIds.get(connection))}`).then(
      () => false,
      (error: unknown) => messageOf(error).includes('for a TDS connection'),
    );
  }
}
