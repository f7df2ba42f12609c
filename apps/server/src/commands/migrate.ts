import { migrateQueue } from '#ws-call';
import { type CommandContext, readConfig, withDatabase } from '../command-context.js';
import { countOf } from '../plural.js';

async function migrateAll({ config, database }: CommandContext): Promise<number> {
  const count = await database.migrate();
  await migrateQueue(config, database);
  return count;
}

export async function migrate(): Promise<void> {
  const count = await withDatabase(readConfig(), migrateAll, { migrate: false });
  console.log(count === 0 ? 'The schema is up to date.' : `Ran ${countOf(count, 'migration')}.`);
}
