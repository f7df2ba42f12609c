import 'reflect-metadata';
import { DiscoveryModule, NestFactory } from '@nestjs/core';
import { afterAll, beforeAll, inject } from 'vitest';
import { loadConfig } from '#config';
import { configureLog } from '#runtime';
import { RuntimeModule, TaskRunner } from '#runtime';
import { Database, DatabaseModule } from '#database';
import { ProceduresModule } from '#procedures';
import { DefinitionsModule } from '#definitions';
import { DomainModule } from '#domain';
import { createDatabase } from './engines.js';
import { scratchFolder } from './scratch.js';

/** For a suite that needs users, or the definitions of these kinds. */
export const withDomain = (kinds = []) => [DefinitionsModule.forRoot(kinds), DomainModule];

/** The database and the procedure runner in this process, on a migrated database. */
export async function openCore(env, imports = []) {
  configureLog({ level: 'silent' });
  const config = loadConfig(env, scratchFolder());
  const database = await Database.open(config);
  await database.migrate();
  const module = class {};
  const core = [
    DiscoveryModule,
    RuntimeModule.forRoot(config),
    DatabaseModule.forRoot(database),
    ProceduresModule,
  ];
  return NestFactory.createApplicationContext(
    { module, imports: [...core, ...imports], providers: [TaskRunner] },
    { logger: false, abortOnError: false },
  );
}

/** For a suite: `core.get(Provider)`, and `core.db` as `createDatabase` gives it. */
export function useCore(engine, env = {}, imports = []) {
  let application;
  const core = { db: undefined, get: (token) => application.get(token) };
  beforeAll(async () => {
    core.db = await createDatabase(engine, undefined, engine.pick({ postgres: inject('template') }));
    application = await openCore({ DATABASE_URL: core.db.url, ...env }, imports);
  });
  afterAll(async () => {
    await application?.close();
    await core.db?.drop();
  });
  return core;
}
