import { createRequire } from 'node:module';

interface Commands {
  access: typeof import('./commands/access.js');
  admin: typeof import('./commands/admin.js');
  apply: typeof import('./commands/apply.js');
  backup: typeof import('./commands/backup.js');
  check: typeof import('./commands/check.js');
  export: typeof import('./commands/export.js');
  init: typeof import('./commands/init.js');
  key: typeof import('./commands/key.js');
  migrate: typeof import('./commands/migrate.js');
  openapi: typeof import('./commands/openapi.js');
  run: typeof import('./commands/run.js');
  'saml-key': typeof import('./commands/saml-key.js');
  schema: typeof import('./commands/schema.js');
  serve: typeof import('./commands/serve.js');
  sql: typeof import('./commands/sql.js');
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
