import { expect, test } from 'vitest';
import { basic, usePublished } from '../publishing/support.js';
import { onEachEngine } from '../support/engines.js';
import { AS_ADMIN } from '../support/procgate.js';
import { signedInUser } from '../support/signed-in.js';

const NAMES = ['work', 'sign_in', 'later', 'explain', 'hello', 'altered'];
const sql = {
  postgres: `CREATE SCHEMA app; ${NAMES.map((name) => `CREATE FUNCTION app.${name}(action text DEFAULT '') RETURNS int LANGUAGE sql AS 'SELECT 1';`).join('')}`,
  mssql: `CREATE SCHEMA app AUTHORIZATION dbo\nGO\n${NAMES.map((name) => `CREATE PROCEDURE app.${name} @Action nvarchar(50) = N'' AS SELECT 1 AS one\nGO\n`).join('')}`,
};
const hello = { verb: 'POST', path: '/hello', procedure: 'app.hello', contract: 'plain' };

onEachEngine('definitions that a later version stored', (engine) => {
  const job = { service: 'peer', procedure: 'app.work' };
  const site = usePublished(engine, {
    sql,
    definitions: {
      services: { peer: { baseUrl: 'http://127.0.0.1:9', methods: {} } },
      jobs: {
        work: job,
        altered: { ...job, procedure: engine.pick({ postgres: 'app.altered(text)', mssql: 'app.altered' }) },
      },
      apis: { all: { anonymous: true, versions: { v1: { routines: [{ match: 'app.*' }] } } } },
    },
  });
  const statusOf = async (name, headers = {}) =>
    (await site.send(`/ws/all/v1/app/${name}`, { method: 'POST', headers })).status;

  /** As an instance that knows more keys and sections would. */
  const store = (section, name, body) =>
    site.db.script({
      postgres: `
        UPDATE procgate_private.installation SET revision = revision + 1;
        DELETE FROM procgate_private.definition WHERE section = '${section}' AND name = '${name}';
        INSERT INTO procgate_private.definition (section, name, body, revision)
        SELECT '${section}', '${name}', '${JSON.stringify(body)}', revision FROM procgate_private.installation`,
      mssql: `
        UPDATE Procgate.Installation SET Revision = Revision + 1;
        DELETE FROM Procgate.Definition WHERE Section = N'${section}' AND Name = N'${name}';
        INSERT Procgate.Definition (Section, Name, Body, Revision)
        SELECT N'${section}', N'${name}', N'${JSON.stringify(body)}', Revision FROM Procgate.Installation`,
    });

  test('what they may name stays private, on a running instance and on a new one', async () => {
    expect([await statusOf('work'), await statusOf('later')]).toEqual([404, 200]);
    await store('jobs', 'work', { ...job, futureKey: true });
    await store('identityProviders', 'work', { protocol: 'future', steps: [{ routine: 'app.sign_in' }] });
    await store('apis', 'new', {
      errorProcedure: 'app.explain',
      future: 1,
      versions: { v1: { methods: { hello } } },
    });
    await store('clients', 'acme', { futureKey: true });
    await store('futureSection', 'thing', { procedure: 'app.later' });
    await expect.poll(() => statusOf('later')).toBe(404);

    for (let start = 0; start < 2; start++) {
      for (const name of ['work', 'sign_in', 'later', 'explain'])
        expect(await statusOf(name), name).toBe(404);
      expect(await statusOf('hello')).toBe(200);
      await site.server.stop();
      site.server = await site.serve({ shared: true, args: ['--role', 'web'] });
    }
  });

  test('a client that cannot be read is not taken for a stranger', async () => {
    expect(await statusOf('hello', basic('acme', 'a secret'))).toBe(503);
    expect(await statusOf('hello', { authorization: 'Bearer its-token' })).toBe(503);
  });

  test('nor is a user whose provider cannot be read', async () => {
    const { headers } = await signedInUser(site.db);
    await site.db.query({
      postgres: `UPDATE procgate_private.user_session SET provider = 'work'`,
      mssql: `UPDATE Procgate.UserSession SET Provider = N'work'`,
    });
    expect(await statusOf('hello', headers)).toBe(503);
  });

  test('the console lists the others, and export refuses', async () => {
    const { items } = (await site.send('/api/admin/definitions', { headers: AS_ADMIN })).json;
    expect(items.map(({ name }) => name)).toEqual(['all', 'peer', 'altered']);
    expect(await site.run(['export'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('cannot read'),
    });
  });

  test('check and access say so, and apply can replace one', async () => {
    expect(await site.run(['check'])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('jobs.work: This version of Procgate cannot read it'),
    });
    const access = await site.run(['access']);
    expect(access).toMatchObject({ code: 1, stderr: expect.stringContaining('cannot read apis.new') });
    expect(access.stdout).not.toMatch(/app\/(work|sign_in|later|explain)/);

    expect(await site.apply({ jobs: { work: job } })).toContain('~ jobs.work (futureKey)');
  });

  test.runIf(engine.name === 'postgres')(
    'a private routine stays so when its signature changes',
    async () => {
      await site.db.script(`DROP FUNCTION app.altered;
      CREATE FUNCTION app.altered(action varchar DEFAULT '') RETURNS int LANGUAGE sql AS 'SELECT 1';
      CREATE FUNCTION app.added() RETURNS int LANGUAGE sql AS 'SELECT 1'`);
      await expect.poll(() => statusOf('added')).toBe(200);
      expect(await statusOf('altered')).toBe(404);
    },
  );
});
