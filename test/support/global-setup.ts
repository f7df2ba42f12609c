import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadConfig } from '#config';
import { Database } from '#database';

/** One PostgreSQL server and one scratch folder for the whole run. Each suite makes a database of its own. */
export default async function setup(project) {
  const scratch = mkdtempSync(join(tmpdir(), 'procgate-test-'));
  const database = await Database.open(loadConfig({ DATABASE_URL: process.env.TEST_POSTGRES_URL }, scratch));
  project.provide('postgresUrl', database.engine.url);
  project.provide('scratch', scratch);

  return async () => {
    await database.close();
    rmSync(scratch, { recursive: true, force: true });
  };
}
