import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { SAVED_FORMS } from '../cli/saved-forms.js';
import { createMigratedDatabase, onEachEngine } from '../support/engines.js';
import { procgateIn, useProcgate } from '../support/procgate.js';
import { linesAbout } from './changes.js';

const rows = (name, parameter = 'partner', column = 'id') => ({
  postgres: `CREATE FUNCTION s.${name}(${parameter} text = NULL) RETURNS TABLE (${column} int) STABLE LANGUAGE sql AS 'SELECT 1';`,
  mssql: `CREATE FUNCTION s.${name} (@${parameter} nvarchar(50) = NULL) RETURNS TABLE AS RETURN SELECT 1 AS ${column}\nGO\n`,
});
const hidden = (name) => ({
  postgres: `CREATE FUNCTION s.${name}() RETURNS refcursor LANGUAGE plpgsql AS
    'DECLARE c refcursor; BEGIN OPEN c FOR SELECT 1 AS id; RETURN c; END';`,
  mssql: `CREATE PROCEDURE s.${name} AS CREATE TABLE #t (id int); SELECT id FROM #t\nGO\n`,
});
const drop = (name) => ({ postgres: `DROP FUNCTION s.${name};`, mssql: `DROP FUNCTION s.${name}\nGO\n` });
const SCHEMA = { postgres: 'CREATE SCHEMA s;', mssql: 'CREATE SCHEMA s\nGO\n' };
const scriptOf = (engine, ...parts) => parts.map(engine.pick).join('\n');

const ID_SCHEMA = { type: 'array', items: { type: 'object', properties: { id: { type: 'integer' } } } };
const GITHUB = { scheme: 'github', credentials: 'key' };
const SETTING = { settings: { 'app.partner': 'client' } };
const TOKEN = { provider: 'work', audience: 'shop' };
const undescribed = /^Warning: could not compare the answer, since the database cannot describe its rows/;

/** By path: a method's keys before and after, and what must be said of it. */
const METHODS = {
  lost_client: [{ clients: ['a', 'b'] }, { clients: ['a'] }, ['Breaking: client b may no longer call it.']],
  disabled_client: [
    { clients: ['a', 'off'] },
    { clients: ['a', 'off'] },
    ['Breaking: client off may no longer call it.'],
  ],
  new_client: [{ clients: ['a'] }, { clients: ['a', 'b'] }, ['Added: client b may call it.']],
  lost_role: [
    { roles: ['Sales', 'Stock'] },
    { roles: ['sales'] },
    ['Breaking: role Stock may no longer call it.'],
  ],
  stricter_token: [
    { tokens: [TOKEN] },
    { tokens: [{ ...TOKEN, require: { scp: 'read' } }] },
    ['Breaking: tokens of work for shop may no longer call it.'],
  ],
  closed: [{ anonymous: true }, {}, ['Breaking: strangers may no longer call it.']],
  opened: [{}, { anonymous: true }, ['Breaking: anyone may now call it, with no login.']],
  lost_bind: [
    { bind: { Partner: 'client' } },
    {},
    ['Breaking: Partner is no longer bound to client.', 'Added: the argument partner is new.'],
  ],
  other_source: [
    { bind: { Partner: 'client' } },
    { bind: { Partner: 'header.X-Partner' } },
    ['Breaking: Partner is no longer bound to client.'],
  ],
  renamed_parameter: [
    { procedure: 's.renamed', bind: { Partner: 'client' } },
    { procedure: 's.renamed', bind: { Partner: 'client' } },
    ['Breaking: Partner is no longer bound to client.', 'Added: the argument partner_code is new.'],
  ],
  needs_claim: [
    { bind: { Partner: 'claim.partner' } },
    { bind: { Partner: { from: 'claim.partner', required: true } } },
    [
      'Breaking: client a may no longer call it.',
      'Breaking: callers with no claim.partner may no longer call it.',
    ],
  ],
  lost_session: [
    { session: SETTING },
    {},
    [
      'Breaking: a caller no longer needs a value for client.',
      'Breaking: in its session, app.partner is no longer set from client.',
      'Added: administrators may call it.',
    ],
  ],
  lost_verify: [
    { verb: 'POST', verify: GITHUB },
    { verb: 'POST', anonymous: true },
    [
      'Breaking: anyone may now call it, with no login.',
      'Breaking: verify is gone, so no signature is checked.',
    ],
  ],
  other_verify: [
    { verb: 'POST', verify: GITHUB },
    { verb: 'POST', verify: { ...GITHUB, scheme: 'stripe' } },
    ['Breaking: verify checks a signature in another way.'],
  ],
  lost_formats: [
    {},
    { response: 'row' },
    [
      'Breaking: the argument $format is gone.',
      'Breaking: the answer was a list, and is now an object.',
      expect.stringMatching('Breaking: the format text/csv is gone.'),
      'Breaking: the format application/x-ndjson is gone.',
      expect.stringMatching(/^Breaking: the format .*spreadsheet.* is gone\.$/),
    ],
  ],
  no_answer: [
    { response: 'row' },
    { response: 'none' },
    ['Breaking: it may now answer 204, where it answered 200.'],
  ],
  other_csv: [
    {},
    { csv: { delimiter: ';' } },
    ['Breaking: its CSV is now written with {"delimiter":";","guardFormulas":true}.'],
  ],
  lost_key: [
    { verb: 'POST' },
    { verb: 'POST', idempotencyKey: false },
    ['Breaking: Idempotency-Key is now ignored, so a repeat runs again.'],
  ],
  lost_error: [{ errors: { 50404: 404 } }, {}, ['Breaking: the error 50404 is no longer answered with 404.']],
  other_verb: [
    { verb: 'POST' },
    { verb: 'PUT' },
    ['Breaking: the method is gone.', 'Added: the method is new.'],
  ],
  other_routine: [{}, { procedure: 's.twin' }, ['Changed: it ran s.list before.']],
  reserved: [
    { contract: 'reserved', response: 'rows', procedure: 's.changed' },
    { contract: 'reserved', response: 'rows', procedure: 's.changed' },
    ['Breaking: the column id is gone.', 'Added: the column number is new.'],
  ],
  stale_schema: [
    { procedure: 's.changed', responseSchema: ID_SCHEMA },
    { procedure: 's.changed', responseSchema: ID_SCHEMA },
    ['Breaking: the column id is gone.', 'Added: the column number is new.'],
  ],
  stale_request: [
    { verb: 'POST', procedure: 's.renamed', requestSchema: { type: 'object' } },
    { verb: 'POST', procedure: 's.renamed', requestSchema: { type: 'object' } },
    ['Breaking: the argument partner is gone.', 'Added: the argument partner_code is new.'],
  ],
  now_void: [
    { contract: 'reserved', response: 'rows', procedure: 's.no_arguments' },
    { contract: 'reserved', response: 'rows', procedure: 's.nothing' },
    ['Breaking: the column id is gone.', 'Changed: it ran s.no_arguments before.'],
  ],
  swapped: [
    { procedure: 's.pair', path: '/swapped?from={a}&to={b}' },
    { procedure: 's.pair', path: '/swapped?from={b}&to={a}' },
    [
      'Breaking: its key from now fills b, where it filled a.',
      'Breaking: its key to now fills a, where it filled b.',
    ],
  ],
  long_call: [
    { verb: 'POST', procedure: undefined, contract: undefined, job: 'report' },
    { verb: 'POST', procedure: undefined, contract: undefined, job: 'report' },
    [
      'Breaking: the column id is gone.',
      'Breaking: partner is no longer bound to client.',
      'Added: the argument partner is new.',
      'Added: the column number is new.',
    ],
  ],
  temp_table: [
    { procedure: 's.hidden', response: 'rows' },
    { procedure: 's.hidden', response: 'rows' },
    [expect.stringMatching(undescribed)],
  ],
  now_hidden: [
    { procedure: 's.no_arguments' },
    { procedure: 's.hidden', response: 'rows' },
    [expect.stringMatching(undescribed), 'Changed: it ran s.no_arguments before.'],
  ],
  raw: [
    { contract: 'reserved' },
    { contract: 'reserved' },
    [expect.stringMatching(/^Warning: could not compare the answer, since its routine writes/)],
  ],
  declared: [
    { procedure: 's.hidden', response: 'rows', responseSchema: ID_SCHEMA },
    {
      procedure: 's.hidden',
      response: 'rows',
      responseSchema: { ...ID_SCHEMA, items: { type: 'object', properties: { id: { type: 'string' } } } },
    },
    [
      'Breaking: the column id was integer, and is now string.',
      expect.stringMatching(/^Note: could not compare the routine's answer/),
    ],
  ],
};

const method = (path, keys) => ({ verb: 'GET', path, procedure: 's.list', contract: 'plain', ...keys });

function definitionsAt(when) {
  const isAfter = when === 1;
  const methods = Object.entries(METHODS).map(([name, own]) => [name, method(`/${name}`, own[when])]);
  const grid = method(`/grid/{${isAfter ? 'Partner' : 'partner'}}`, { query: true });
  return {
    identityProviders: {
      work: {
        protocol: 'oidc',
        metadataUrl: 'https://127.0.0.1:9/metadata',
        clientId: 'x',
        clientSecret: 'y',
        procedure: 's.sign_in',
      },
    },
    credentials: { key: { type: 'token', token: 'a signing key' } },
    clients: {
      a: { secret: 'secret of a' },
      b: { secret: 'secret of b' },
      off: { secret: 'secret of off', enabled: !isAfter },
    },
    jobs: {
      report: { mode: 'routine', procedure: 's.reported', ...(!isAfter && { bind: { partner: 'client' } }) },
    },
    apis: {
      shop: { clients: ['a'], versions: { v1: { methods: Object.fromEntries(methods) } } },
      feed: {
        clients: ['a'],
        ...(!isAfter && {
          odata: true,
          mcp: true,
          apiKeyHeader: 'X-Api-Key',
          cors: { origins: ['https://app.example.com'] },
        }),
        versions: {
          v1: { methods: { grid } },
          ...(!isAfter && { v0: { methods: { old: method('/old') } } }),
        },
      },
    },
  };
}

onEachEngine('check --against', (engine) => {
  describe('of changes to the definitions', () => {
    const site = useProcgate(engine);
    let checked;
    beforeAll(async () => {
      const noArguments = {
        postgres: "CREATE FUNCTION s.no_arguments() RETURNS TABLE (id int) LANGUAGE sql AS 'SELECT 1';",
        mssql: 'CREATE FUNCTION s.no_arguments () RETURNS TABLE AS RETURN SELECT 1 AS id\nGO\n',
      };
      const others = {
        postgres:
          "CREATE FUNCTION s.nothing() RETURNS void LANGUAGE sql AS ''; CREATE FUNCTION s.pair(a int, b int) RETURNS int RETURN a - b;",
        mssql:
          'CREATE PROCEDURE s.nothing AS RETURN\nGO\nCREATE FUNCTION s.pair (@a int, @b int) RETURNS int AS BEGIN RETURN @a - @b END\nGO\n',
      };
      const changing = ['changed', 'reported'];
      await site.db.script(
        scriptOf(
          engine,
          SCHEMA,
          ...['list', 'twin', 'renamed', ...changing].map((name) => rows(name)),
          hidden('hidden'),
          noArguments,
          others,
        ),
      );
      await site.apply(definitionsAt(0));
      await site.succeed(['openapi', '--out', 'contracts']);
      await site.db.script(
        scriptOf(
          engine,
          drop('renamed'),
          rows('renamed', 'partner_code'),
          ...changing.flatMap((name) => [drop(name), rows(name, 'partner', 'number')]),
        ),
      );
      await site.apply(definitionsAt(1));
      checked = await site.run(['check', '--against', 'contracts']);
    });

    test.for(Object.entries(METHODS))('%s', ([name, [, , lines]]) => {
      expect(linesAbout(checked.stdout, `/${name}`)).toEqual(lines);
    });

    test("a method's other addresses and logins, and a whole version", () => {
      expect(linesAbout(checked.stdout, '/grid/{Partner}')).toEqual([
        'Breaking: a client can no longer sign in by apiKey in x-api-key.',
        "Breaking: the OData feed's function grid is gone.",
        'Breaking: the MCP tool grid is gone.',
        'Breaking: cors no longer lets pages at https://app.example.com call it.',
      ]);
      expect(checked.stdout).toContain('Breaking: feed/v0 GET /old (old, s.list): the method is gone.\n');
    });

    test('writing the documents anew says what that accepts, and removes those of versions that are gone', async () => {
      site.write('contracts/notes.txt', 'kept');
      const copy = site.write(
        'contracts/copy.json',
        readFileSync(join(site.folder, 'contracts/shop/v1.json')),
      );
      const { code, stdout, stderr } = await site.run(['openapi', '--out', 'contracts']);
      expect([code, stdout]).toEqual([
        0,
        'Removed contracts/feed/v0.json.\nWrote contracts/feed/v1.json.\nWrote contracts/shop/v1.json.\n',
      ]);
      expect(stderr).toMatch(
        /^Breaking: feed\/v0[^]+\nWarning: check --against will no longer report these\.\n$/,
      );
      expect(readdirSync(join(site.folder, 'contracts'))).toEqual(['copy.json', 'feed', 'notes.txt', 'shop']);
      rmSync(copy);
      expect((await site.run(['check', '--against', 'contracts'])).stdout).not.toMatch(
        /^(Breaking|Added|Changed)/m,
      );
    });
  });

  describe('of one API', () => {
    const site = useProcgate(engine, { PROCGATE_SECRET_KEY: 'k'.repeat(32) });
    const inOrderOf = (methods, value) =>
      Object.fromEntries(Object.keys(methods).map((name) => [name, value]));
    const api = (methods = {}) => ({
      schemas: inOrderOf(methods, { type: 'object' }),
      clients: ['a'],
      mcp: true,
      versions: { v1: { routines: [{ match: 's.*' }], methods } },
    });
    const definitions = (methods?) => ({
      clients: { a: { secret: 'secret of a' } },
      apis: { shop: api(methods) },
    });
    const overload = {
      postgres: 'CREATE FUNCTION s.a(x int, y int) RETURNS int STABLE RETURN 1;',
      mssql: '',
    };
    const against = (folder, ...flags) => site.run(['check', '--against', folder, ...flags]);
    let document;
    beforeAll(async () => {
      await site.db.script(scriptOf(engine, SCHEMA, rows('a'), rows('b_c'), rows('bb'), overload));
      await site.apply(
        definitions({
          one: method('/one', { procedure: 's.bb' }),
          two: method('/two', { procedure: 's.bb' }),
        }),
      );
      await site.succeed(['openapi', '--out', 'contracts']);
      document = readFileSync(join(site.folder, 'contracts/shop/v1.json'), 'utf8');
    });

    test('the same definitions and routines give the same bytes, on another server and made in another order', async () => {
      const db = await createMigratedDatabase(engine);
      onTestFinished(() => db.drop());
      const other = procgateIn(undefined, {
        ...site.env,
        DATABASE_URL: db.url,
        PROCGATE_PUBLIC_URL: 'https://api.example.com/gate',
      });
      await db.script(scriptOf(engine, SCHEMA, overload, rows('bb'), rows('b_c'), rows('a')));
      await other.apply(
        definitions({
          two: method('/two', { procedure: 's.bb' }),
          one: method('/one', { procedure: 's.bb' }),
        }),
      );
      expect(await other.succeed(['openapi', 'shop/v1'])).toBe(document);
      expect(document).not.toContain('secret of a');
    });

    test('the served document says nothing of routines or clients', async () => {
      const server = await site.serve({ shared: true, args: ['--role', 'web'] });
      const served = await server.fetch('/ws/shop/v1/openapi.json', {
        headers: { authorization: `Basic ${btoa('a:secret of a')}` },
      });
      const text = await served.text();
      await server.stop();
      expect([served.status, /x-procgate|x-sql/.test(text)]).toEqual([200, false]);
      site.write('served/shop.json', text);
      expect(await against('served')).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/^served.shop.json was not written by procgate openapi/),
      });
    });

    test.for(SAVED_FORMS.slice(0, 2))('a document is read as $name', async ({ name, save }) => {
      site.write(`${name}/shop.json`, save(document));
      const { code, stdout } = await against(name, '--strict');
      expect([code, stdout]).toEqual([
        0,
        expect.stringContaining(
          `Every definition matches its procedures.\nNothing breaks the documents in ${name}.\n`,
        ),
      ]);
    });

    test('what would compare as if nothing were promised is refused', async () => {
      site.write('empty/notes.txt', '');
      site.write('cut/shop.json', document.slice(0, 500));
      site.write('damaged/shop.json', document.replace('"callers"', '"callerz"'));
      site.write('later/shop.json', document.replace('"format": 1', '"format": 2'));
      for (const name of ['a', 'b']) site.write(`twice/${name}.json`, document);
      for (const [folder, message] of Object.entries({
        contracs: /^contracs has no documents to compare with/,
        '': /has no documents to compare with/,
        empty: /^empty has no documents/,
        cut: /^cut.shop.json is not JSON/,
        damaged: /^damaged.shop.json has been damaged: .*callers is required/,
        later: /was written by a later version/,
        twice: /^twice.a.json and twice.b.json both describe shop\/v1/,
      }))
        expect(await against(folder), folder).toMatchObject({
          code: 1,
          stderr: expect.stringMatching(message),
        });
      expect((await site.run(['openapi', 'shop/v2'])).stderr).toBe(
        'There is no version named shop/v2. Did you mean shop/v1?\n',
      );
      expect((await site.run(['openapi'])).stderr).toMatch(/^Name a version/);
    });

    test('an addition fails nothing, and a result that cannot be compared fails --strict', async () => {
      await site.db.script(scriptOf(engine, hidden('later')));
      const added = await against('contracts', '--strict');
      expect([added.code, added.stdout]).toEqual([
        0,
        expect.stringMatching(/^Added: shop\/v1 POST \/s\/later[^]*\nTo have what is new checked too/m),
      ]);
      await site.succeed(['openapi', '--out', 'contracts']);
      const { code, stdout } = await against('contracts');
      expect([code, stdout]).toEqual([
        0,
        expect.stringContaining('1 warning.\nNothing that could be compared breaks the documents'),
      ]);
      expect((await against('contracts', '--strict')).code).toBe(1);
    });

    test('with no API stored, nothing is written or removed', async () => {
      await site.apply({ settings: { Only: 'this' } }, '--prune');
      expect(await site.run(['openapi', '--out', 'contracts'])).toMatchObject({
        code: 1,
        stderr: 'No API is stored. Run procgate apply first.\n',
      });
      expect(existsSync(join(site.folder, 'contracts/shop/v1.json'))).toBe(true);
      expect((await against('contracts')).stdout).toContain(
        'Breaking: shop/v1 GET /one (one, s.bb): the method is gone.',
      );
    });
  });
});
