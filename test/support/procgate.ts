import { afterAll, beforeAll } from 'vitest';
import { createMigratedDatabase } from './engines.js';
import { procgateIn } from './site.js';

export { ADMIN_TOKEN, AS_ADMIN, procgateIn } from './site.js';

/** For a suite: a site as above, on a new and migrated database of the engine, which is `site.db`. */
export function useProcgate(engine, env = {}) {
  const site = procgateIn(undefined, env);
  beforeAll(async () => {
    site.db = await createMigratedDatabase(engine);
    site.env.DATABASE_URL = site.db.url;
  });
  afterAll(async () => {
    await site.stopAll();
    await site.db?.drop();
  });
  return site;
}
