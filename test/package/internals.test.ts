import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { procgateIn } from '../support/procgate.js';

const require = createRequire(import.meta.url);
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
    `require(${JSON.stringify(require.resolve(library))}).${holder}.${name} = undefined;`,
  );
  const { code, stderr } = await site.run(['check'], {
    env: { DATABASE_URL: url(), NODE_OPTIONS: `--require ${patch}` },
  });
  expect([code, stderr]).toEqual([1, expect.stringContaining(`The installed ${library} has no ${name}.`)]);
});
