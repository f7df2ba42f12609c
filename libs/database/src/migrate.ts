import { readdirSync, readFileSync } from 'node:fs';
import type { QueryRunner } from 'typeorm';
import { messageOf, UserError } from '#config';
import type { EngineBase } from './engine/engine.js';
import { withConnection } from './orm/data-source.js';

interface Migration {
  file: string;
  number: number;
  /** As it is recorded: `001-users.sql` is `users0000000000001`. */
  name: string;
}

function knownMigrations(engine: EngineBase): Migration[] {
  return readdirSync(engine.migrations)
    .sort()
    .map((file) => {
      const [, number = '', subject = ''] = /^(\d+)-(.+)\.sql$/.exec(file) ?? [];
      return { file, number: Number(number), name: subject + number.padStart(13, '0') };
    });
}

async function run(
  engine: EngineBase,
  runner: QueryRunner,
  { file, number, name }: Migration,
  variables: Record<string, string>,
): Promise<void> {
  const script = readFileSync(new URL(file, engine.migrations), 'utf8').replace(
    /\$\((\w+)\)/g,
    (whole, variable: string) => variables[variable] ?? whole,
  );
  for (const { sql } of engine.splitScript(script)) await runner.query(sql);
  await runner.query(engine.statement('record-migration'), [number, name]);
}

/** The names of the migrations that have run; undefined in a database that is new to Procgate. */
async function appliedMigrations(engine: EngineBase, runner: QueryRunner): Promise<string[] | undefined> {
  const [installed] = await runner.manager.query<unknown[]>(engine.statement('find-migration-table'));
  if (!installed) return undefined;
  const rows = await runner.manager.query<{ name: string }[]>(engine.statement('list-migrations'));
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
    engine.statement('list-objects-in-our-schemas'),
  );
  if (foreign.length > 0) {
    throw new UserError(
      `${engine.description} holds objects that Procgate did not make in a schema that it needs ` +
        `(${foreign.map((object) => object.name).join(', ')}). Nothing was changed. Use another database, or move them.`,
    );
  }
  await runner.query(engine.statement('create-schemas'));
}

/** All or nothing, under a lock, so that instances starting together migrate once. */
async function runPending(engine: EngineBase, runner: QueryRunner): Promise<number> {
  await runner.startTransaction();
  try {
    await runner.query(engine.statement('lock-migrations'));
    const variables = await engine.inspectServer(runner);
    const applied = await appliedMigrations(engine, runner);
    if (!applied) await install(engine, runner);
    const pending = knownMigrations(engine).filter(({ name }) => !applied?.includes(name));
    for (const migration of pending) await run(engine, runner, migration, variables);
    await runner.commitTransaction();
    return pending.length;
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
export function migrate(engine: EngineBase, allowed: boolean): Promise<number> {
  const work = async (runner: QueryRunner) => {
    if (await isUpToDate(engine, runner)) return 0;
    if (allowed) return runPending(engine, runner);
    throw new UserError(
      'The database needs migrating, but PROCGATE_MIGRATE is false. Run `procgate migrate`.',
    );
  };
  // A migration, and the wait for another instance's, may take any time.
  return withConnection(engine, work, engine.dataSourceOptionsFor(0));
}
