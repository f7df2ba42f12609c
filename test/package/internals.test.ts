import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Linter } from 'eslint';
import { expect, test } from 'vitest';
import { requireFields } from '../../libs/database/src/engine/version-guards.js';
import { importRules } from '../../scripts/import-rules.js';
import { procgateIn } from '../support/procgate.js';

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

test.for(['pg', 'pg-protocol', 'mssql', 'tedious', 'typeorm'])(
  '%s is pinned to the version that the tests run on',
  (name) => {
    expect(dependencies[name]).toBe(
      JSON.parse(readFileSync(`node_modules/${name}/package.json`, 'utf8')).version,
    );
  },
);

// Nothing listens there: the refusal comes before any connection.
const TSQL = () => 'mssql://app:pw@127.0.0.1:9/x';
const EMBEDDED = () => undefined;

test.for([
  ['pg', 'Connection.prototype', 'cancel', EMBEDDED],
  ['mssql', 'ConnectionPool.prototype', '_poolCreate', TSQL],
  ['tedious', 'Connection.prototype', 'createTokenStreamParser', TSQL],
])('a %s whose %s has no %s stops start-up, by name', async ([library, holder, name, url]) => {
  const site = procgateIn();
  const patch = site.write(
    'patch.cjs',
    `require(${JSON.stringify(resolve('node_modules', library))}).${holder}.${name} = undefined;`,
  );
  const { code, stderr } = await site.run(['check'], {
    env: { DATABASE_URL: url(), NODE_OPTIONS: `--require ${patch}` },
  });
  expect([code, stderr]).toEqual([1, expect.stringContaining(`The installed ${library} has no ${name}.`)]);
});

test('a field that a library no longer has is named too', () => {
  class Client {
    connect() {
      this.processID = 1;
    }
  }
  expect(() => requireFields('pg', Client, 'processID', 'secretKey')).toThrow(
    'The installed pg has no secretKey.',
  );
});

test.for([
  ['libs/database/src/mssql/batches.ts', "import 'tedious/lib/data-type.js';", 1],
  ['libs/database/src/mssql/batches.ts', "require('tedious/lib/data-type.js');", 1],
  ['libs/database/src/mssql/internals/retirement.ts', "import 'tedious/lib/data-type.js';", 0],
  ['libs/database/src/mssql/batches.ts', "import 'csv-parse/sync';", 0],
])('in %s, the linter finds in `%s` %i deep imports', ([file, code, count]) => {
  const config = {
    files: ['**/*.ts'],
    plugins: { procgate: importRules },
    rules: { 'procgate/layers': 'error' },
  };
  expect(new Linter().verify(code, config, resolve(file)).map(({ message }) => message)).toEqual(
    Array(count).fill(expect.stringContaining('a folder named internals')),
  );
});
