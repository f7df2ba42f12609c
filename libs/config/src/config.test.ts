import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { SAVED_FORMS } from '../../../test/cli/saved-forms.js';
import { scratchFolder } from '../../../test/support/scratch.js';
import { loadConfig } from './config.js';

const load = (env, files?) => loadConfig(env, scratchFolder(files));

test('it is closed by default', () => {
  expect(load({})).toMatchObject({
    http: { host: '127.0.0.1', port: 3000, publicUrl: 'http://127.0.0.1:3000', basePath: '' },
    adminToken: undefined,
    connectionStrings: { main: undefined },
    procedureTimeoutMs: 30_000,
  });
  expect(load({}).http.isTrustedProxy('127.0.0.1')).toBe(false);
});

test('the process wins over .env, and an empty value is no value', () => {
  const { http, redisUrl } = load(
    { PORT: '4000', REDIS_URL: '' },
    { '.env': 'PORT=5000\nPROCGATE_PUBLIC_URL=https://example.com/gate/' },
  );
  expect([http.port, http.publicUrl, http.basePath, redisUrl]).toEqual([
    4000,
    'https://example.com/gate',
    '/gate',
    undefined,
  ]);
});

test('an empty variable does not hide the one in .env', () => {
  const { http, environment } = load({ PORT: '', CITY: ' ', SUFFIX: '' }, { '.env': 'PORT=5000\nCITY=Lund' });
  expect([http.port, environment.CITY, environment.SUFFIX]).toEqual([5000, 'Lund', '']);
});

test.for(SAVED_FORMS)('.env and database.json may be saved as $name', ({ save }) => {
  const config = load(
    {},
    {
      '.env': save('PORT=5000\nCITY=Växjö\n'),
      'database.json': save(
        '{\n\t// as .NET allows\n\t"ConnectionStrings": { "Softadmin": "Server=å\\\\b;x=//y", "SoftadminWebServices": "Server=c", }\n}',
      ),
    },
  );
  expect([config.http.port, config.environment.CITY]).toEqual([5000, 'Växjö']);
  expect(config.connectionStrings).toMatchObject({
    main: { text: 'Server=å\\b;x=//y' },
    publish: { text: 'Server=c' },
  });
});

test('DATABASE_URL sets database.json aside', () => {
  const files = {
    'database.json':
      '{ "ConnectionStrings": { "Softadmin": "Server=a", "SoftadminWebServices": "Server=b" } }',
  };
  expect(load({ DATABASE_URL: 'postgres://db' }, files).connectionStrings).toEqual({
    main: { text: 'postgres://db', source: 'DATABASE_URL' },
  });
});

test.for([
  [{ PORT: 'eighty' }, {}, 'PORT must be a whole number from 1 to 65535.'],
  [{}, { '.env': 'PROCGATE_MIGRATE=perhaps' }, 'PROCGATE_MIGRATE in .env must be true or false.'],
  [{ PROCGATE_SECRET_KEY: 'hunter2' }, {}, /^PROCGATE_SECRET_KEY must be 32 characters or more(?!.*hunter2)/],
  [{ PROCGATE_PROCEDURE_TIMEOUT: '30' }, {}, 'must be a duration with its unit'],
  [{ PROCGATE_TRUST_PROXY: 'true' }, {}, 'PROCGATE_TRUST_PROXY must list addresses'],
  [{ PROCGATE_PUBLIC_URL: 'example.com' }, {}, 'PROCGATE_PUBLIC_URL must be a URL'],
  [{ REDIS_URL: 'localhost:6379' }, {}, 'REDIS_URL must be a URL'],
  [{}, { '.env': iconv.encode('A=1\nB=Växjö', 'windows-1252') }, /\.env:2: this is not UTF-8/],
  [
    {},
    { 'database.json': '{\n"ConnectionStrings": { "Softadmin": "Server=a\\SQL" } }' },
    'database.json:2: this is not valid JSON. Write a backslash as \\\\.',
  ],
  [{}, { '.env': Buffer.from(`A=1\n${'PORT=80\r\n'.split('').join('\0')}\0`) }, /\.env:2: .*UTF-16 that >>/],
  [
    {},
    { 'database.json': iconv.encode('{\n"å": 1 }', 'windows-1252') },
    /database.json:2: this is not UTF-8/,
  ],
  [{}, { 'database.json': '{ "ConnectionStrings": {} }' }, 'has no ConnectionStrings.Softadmin'],
])('a wrong value is named with what to do, case %#', ([env, files, message]) => {
  expect(() => load(env, files)).toThrow(message);
});
