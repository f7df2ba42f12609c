import { readdirSync } from 'node:fs';
import { MigrationExecutor, type MigrationInterface, type QueryRunner } from 'typeorm';
import { messageOf, UserError } from '#config';
import { EngineDataSource } from './data-source.js';
import type { EngineBase } from './engine.js';
import { sqlFile } from './sql-file.js';

const statement = (engine: EngineBase, name: string) => sqlFile(engine.sqlFolder, `statements/${name}`);

/** TypeORM orders migrations by the 13 digits that end their names: `001-users.sql` is `users0000000000001`. */
function knownMigrations(engine: EngineBase): { file: string; name: string }[] {
  return readdirSync(new URL('migrations', engine.sqlFolder))
    .sort()
    .map((fileName) => {
      const [, number = '', subject = ''] = /^(\d+)-(.+)\.sql$/.exec(fileName) ?? [];
      return { file: `${number}-${subject}`, name: subject + number.padStart(13, '0') };
    });
}

function toMigration(engine: EngineBase, file: string, name: string, variables: Record<string, string>) {
  const script = sqlFile(engine.sqlFolder, `migrations/${file}`).replace(
    /\$\((\w+)\)/g,
    (whole, variable: string) => variables[variable] ?? whole,
  );
  return {
    name,
    async up(runner: QueryRunner) {
      for (const { sql } of engine.splitScript(script)) await runner.query(sql);
    },
    down: () => Promise.reject(new Error('Migrations run forwards only.')),
  } satisfies MigrationInterface;
}

/** The names of the migrations that have run; undefined in a database that is new to Procgate. */
async function appliedMigrations(engine: EngineBase, runner: QueryRunner): Promise<string[] | undefined> {
  const [installed] = await runner.manager.query<unknown[]>(statement(engine, 'find-migration-table'));
  if (!installed) return undefined;
  const rows = await runner.manager.query<{ name: string }[]>(statement(engine, 'list-migrations'));
  return rows.map((row) => row.name);
}

async function isUpToDate(engine: EngineBase, runner: QueryRunner): Promise<boolean> {
  const applied = (await appliedMigrations(engine, runner)) ?? [];
  const known = knownMigrations(engine).map(({ name }) => name);
  if (applied.some((name) => !known.includes(name))) {
    throw new UserError(`${engine.description} was migrated by a newer Procgate. Upgrade this one.`);
  }
  return applied.length === known.length;
}

async function install(engine: EngineBase, runner: QueryRunner): Promise<void> {
  const foreign = await runner.manager.query<{ name: string }[]>(
    statement(engine, 'list-objects-in-our-schemas'),
  );
  if (foreign.length > 0) {
    throw new UserError(
      `${engine.description} holds objects that Procgate did not make in a schema that it needs ` +
        `(${foreign.map((object) => object.name).join(', ')}). Nothing was changed. Use another database, or move them.`,
    );
  }
  await runner.query(statement(engine, 'create-schemas'));
}

/** All or nothing, under a lock, so that instances starting together migrate once. */
async function runPending(engine: EngineBase, runner: QueryRunner): Promise<number> {
  const variables = await engine.inspectServer(runner);
  runner.dataSource.migrations.push(
    ...knownMigrations(engine).map(({ file, name }) => toMigration(engine, file, name, variables)),
  );
  await runner.startTransaction();
  try {
    await runner.query(statement(engine, 'lock-migrations'));
    if (!(await appliedMigrations(engine, runner))) await install(engine, runner);
    const executed = await new MigrationExecutor(runner.dataSource, runner).executePendingMigrations();
    await runner.commitTransaction();
    return executed.length;
  } catch (error) {
    // The server may have rolled back by itself already.
    await runner.rollbackTransaction().catch(() => undefined);
    if (error instanceof UserError) throw error;
    throw new UserError(
      `Migrating ${engine.description} failed, and nothing was changed: ${messageOf(error)}`,
    );
  }
}

/** Brings the schema up to date, or with `allowed` false only requires that it is. Returns how many migrations ran. */
export async function migrate(engine: EngineBase, allowed: boolean): Promise<number> {
  const ignore = () => undefined;
  const dataSource = await new EngineDataSource(engine, {
    migrationsTableName: engine.sqlName('Migration'),
    requestTimeout: 0,
    // TypeORM prints a failed migration even with logging off.
    logger: {
      log: ignore,
      logMigration: ignore,
      logQuery: ignore,
      logQueryError: ignore,
      logQuerySlow: ignore,
      logSchemaBuild: ignore,
    },
  }).initialize();
  const runner = dataSource.createQueryRunner();
  try {
    if (await isUpToDate(engine, runner)) return 0;
    if (allowed) return await runPending(engine, runner);
    throw new UserError(
      'The database needs migrating, but PROCGATE_MIGRATE is false. Run `procgate migrate`.',
    );
  } finally {
    await runner.release();
    await dataSource.destroy();
  }
}
