import { createRequire } from 'node:module';
import type * as access from './commands/access.js';
import type * as admin from './commands/admin.js';
import type * as apply from './commands/apply.js';
import type * as backup from './commands/backup.js';
import type * as check from './commands/check.js';
import type * as exporting from './commands/export.js';
import type * as init from './commands/init.js';
import type * as key from './commands/key.js';
import type * as migrate from './commands/migrate.js';
import type * as run from './commands/run.js';
import type * as samlKey from './commands/saml-key.js';
import type * as schema from './commands/schema.js';
import type * as serve from './commands/serve.js';
import type * as sql from './commands/sql.js';

interface Commands {
  access: typeof access;
  admin: typeof admin;
  apply: typeof apply;
  backup: typeof backup;
  check: typeof check;
  export: typeof exporting;
  init: typeof init;
  key: typeof key;
  migrate: typeof migrate;
  run: typeof run;
  'saml-key': typeof samlKey;
  schema: typeof schema;
  serve: typeof serve;
  sql: typeof sql;
}

const require = createRequire(import.meta.url);

/**
 * A command is loaded when it is asked for, so that --help does not wait for Nest. `require` reads its two thousand
 * modules a little quicker than `import`, in the versions of Node where it takes ES modules.
 */
export async function loadCommand<Name extends keyof Commands>(name: Name): Promise<Commands[Name]> {
  const path = `./commands/${name}.js`;
  return (process.features.require_module ? require(path) : await import(path)) as Commands[Name];
}
