import { readConfig, withDatabase } from '../lifetime.js';

export async function migrate(): Promise<void> {
  const count = await withDatabase(readConfig(), ({ database }) => database.migrate(), { migrate: false });
  console.log(count === 0 ? 'The schema is up to date.' : `Ran ${count} migration${count === 1 ? '' : 's'}.`);
}
